#!/bin/bash
# A strong scaling study:  scaling.sh model.nas FOLDER 1 2 4 8 ...
# Submits one job for each number of ranks, writing into FOLDER/RANKS; then: python scaling_table.py FOLDER
# sbatch takes further options from its own variables, such as SBATCH_TIMELIMIT and SBATCH_EXCLUSIVE.
set -euo pipefail

deck=${1:?Give a deck, a folder and numbers of ranks} folder=${2:?Give a folder and numbers of ranks}
shift 2
for ranks; do
    mkdir -p -- "$folder/$ranks"
    sbatch --ntasks="$ranks" --output="${folder//%/%%}/$ranks/slurm.log" "$(dirname -- "$0")/job.sh" \
        -i "$deck" -o "$folder/$ranks" --overwrite
done
