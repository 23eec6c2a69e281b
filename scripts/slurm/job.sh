#!/bin/bash
# One job:  sbatch --ntasks=64 --time=4:00:00 job.sh model.nas [more flags of pexp]
# Activate the environment that has pexp first, or here. PEXP_LAUNCH replaces "srun", as with "srun --mpi=pmix".
#SBATCH --job-name=pexp
set -euo pipefail

read -ra launch <<< "${PEXP_LAUNCH:-srun}"
"${launch[@]}" pexp "$@"
