#!/bin/bash
# Mine on the threads of one node, without MPI. The job requeues itself until the run is complete.
#
#     sbatch one-node.sbatch graph.lg --support 500 --checkpoint saved -o patterns.jsonl
#
#SBATCH --job-name=fsm-mine
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --time=04:00:00
#SBATCH --output=%x-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@300

# module load python
# source ~/psimine-env/bin/activate

fsm mine "$@" &  # in the background, because bash runs a trap only between commands
run=$!
trap 'signalled=1 out_of_time=1; kill -USR1 "$run"' USR1
trap 'signalled=1 out_of_time=; kill -TERM "$run"' TERM
while signalled=; wait "$run"; status=$?; [ -n "$signalled" ]; do :; done

if [ -n "$out_of_time" ] && [ "$status" -eq 3 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 20 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
