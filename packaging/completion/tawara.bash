# Bash completion for tawara. Commands and options are read from the program's own help, so they cannot go stale.
_tawara() {
  local program=${1/#\~\//$HOME/} word=$2 previous=$3 command=() commands words=
  commands=$("$program" -h 2>/dev/null | sed -nE '/^Commands/,$ s/^  ([a-z]+) .*/\1/p')
  if ((COMP_CWORD > 1)) && grep -qxF -e "${COMP_WORDS[1]}" <<<"$commands"; then
    command=("${COMP_WORDS[1]}")
  fi

  if [[ $word == -* ]]; then
    words=$("$program" "${command[@]}" -h 2>/dev/null | grep -E '^  -' | grep -oE ' --?[a-z]([a-z0-9-]*[a-z0-9])?[ ,.]|--help' |
      tr -d ' ,.' | sort -u)
  elif ((COMP_CWORD == 1)); then
    words=$commands
  else
    case $previous in
      -g | --generate-params) words="minimal standard full" ;;
      -o | --output-directory) compopt -o dirnames +o default 2>/dev/null ;;
      --element) words="Hex Tet" ;;
      --restitution) [[ ${command[*]} != cell ]] || words="S1-S2 dynamic" ;;
      --cell-type) words="Epicardium Endocardium Myocardium" ;;
      mesh) ((COMP_CWORD > 2)) || words="info convert" ;;
    esac
  fi
  # With no match, bash offers the names of files.
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _tawara tawara lifex_ep
