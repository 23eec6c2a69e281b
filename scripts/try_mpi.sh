#!/bin/bash
# Runs the tests of several ranks on other MPI libraries, each in a fresh environment:  try_mpi.sh [debian] [mpich]
#   debian  the system's Open MPI (apt-get install openmpi-bin), with no extra
#   mpich   the extra of that name
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

(($#)) || set -- debian mpich
for library; do
    python3 -m venv "$work/$library"
    case $library in
        debian) extras=test launcher=$(command -v mpiexec.openmpi) ;;
        mpich) extras=test,mpich launcher=$work/mpich/bin/mpiexec ;;
        *) echo "Choose debian or mpich." >&2 && exit 2 ;;
    esac
    "$work/$library/bin/pip" install --quiet --editable ".[$extras]"
    export PEXP_MPIEXEC=$launcher
    "$work/$library/bin/pexp" doctor
    # One test at a time: MPICH spins while it waits.
    "$work/$library/bin/pytest" -q -n 0 tests/product -k "mixed or more_ranks or one_message or signal or death or (resumes and drop)"
done
