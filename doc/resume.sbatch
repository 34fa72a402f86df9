#!/bin/bash
# Runs Tawara in as many Slurm jobs as it takes. See clusters.md.
# Usage: sbatch resume.sbatch PARAMETERS FOLDER [MOST_JOBS]
#SBATCH --job-name=tawara
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=32
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300

parameters=${1:?Give the parameter file} folder=${2:?Give the output folder} jobs_left=${3:-20}

options=(-f "$parameters" -o "$folder")
for checkpoint in "$folder"/checkpoints/checkpoint_*.h5 "$folder"/*_restart_*.h5; do
  [ -e "$checkpoint" ] && options+=(--resume) && break
done

srun "${TAWARA:-tawara}" "${options[@]}"
status=$?
[ $status -eq 3 ] || exit $status # 3 means stopped early, with a checkpoint.

if [ "$jobs_left" -le 1 ]; then
  echo "That was the last job allowed, and the run has not finished. Submit the script again to go on." >&2
  exit 3
fi
sbatch "$0" "$parameters" "$folder" $((jobs_left - 1))
