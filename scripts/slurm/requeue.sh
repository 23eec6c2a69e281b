#!/bin/bash
# A job that requeues itself at its time limit:  sbatch --ntasks=64 --time=4:00:00 requeue.sh model.nas [more flags]
# pexp stops PEXP_MARGIN seconds early (default 300), which must be enough to write a checkpoint.
# PEXP_LAUNCH replaces "srun", as with "srun --mpi=pmix".
#SBATCH --job-name=pexp
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail

end=$(date +%s --date="$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%e)") || exit
left=$((end - $(date +%s) - ${PEXP_MARGIN:-300}))
if ((left <= 0)); then
    echo "The time limit is within PEXP_MARGIN. Ask for more time, or lower the margin." >&2
    exit 2
fi

read -ra launch <<< "${PEXP_LAUNCH:-srun}"
limit=$(printf '%d:%02d:%02d' $((left / 3600)) $((left / 60 % 60)) $((left % 60)))
"${launch[@]}" pexp "$@" --resume --wall-limit "$limit"
status=$?
if ((status == 75)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
