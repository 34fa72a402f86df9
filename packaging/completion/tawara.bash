# Bash completion for tawara. tests/program/test_install.py compares the lists with the program's help.
_tawara() {
  local word=$2 previous=$3 command=${COMP_WORDS[1]} options words=
  local common="-f --params-filename -o --output-directory -vol --volume-labels --set"
  case $command in
    cell) options="--model --list --end --dt --every --stimulus-start --stimulus-duration --stimulus-amplitude --period
                   --beats --coupling --restitution --percentage --cell-type --set --outputs --bdf-order --integrator
                   --substeps -o --output-directory --potential --stimulus --calcium --potential-at-0
                   --potential-at-1" ;;
    mesh) options="--json --scale --material-array --boundary-array" ;;
    tree) options="--scale --tags --root --direction --trunk-length --fascicle-angles --fascicle-lengths --generations
                   --branch-length --branch-angle --repulsion --segment-length --seed" ;;
    tune) options="$common --velocities --spacing --measured --fit --free-offset --volume --model --element
                   --time-step" ;;
    converge) options="$common --levels --ratio --step-ratio --space-only --time-only --points --times --plan
                       --force" ;;
    refractory) options="$common --shortest --longest --resolution --fraction --at-probes --restitution --percentage" ;;
    *) options="$common -g --generate-params --resume -l --log-file -d --dry-run --check --reference -v --version" ;;
  esac

  if [[ $word == -* ]]; then
    words="$options -h --help"
  elif ((COMP_CWORD == 1)); then
    words="cell mesh tree tune converge refractory"
  else
    case $previous in
      -g | --generate-params) words="minimal standard full" ;;
      -o | --output-directory) compopt -o dirnames +o default 2>/dev/null ;;
      --element) words="Hex Tet" ;;
      --restitution) [[ $command != cell ]] || words="S1-S2 dynamic" ;;
      --cell-type) words="Epicardium Endocardium Myocardium" ;;
      mesh) ((COMP_CWORD > 2)) || words="info convert" ;;
    esac
  fi
  # With no match, bash offers the names of files.
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _tawara tawara lifex_ep
