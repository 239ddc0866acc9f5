#!/bin/bash
# Mine on whole nodes, with one rank on each and a thread for each core. The job requeues itself until the run is complete.
#
#     sbatch many-nodes.sbatch graph.lg --support 500 --checkpoint saved -o patterns.jsonl
#
#SBATCH --job-name=fsm-mine
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=12:00:00
#SBATCH --output=%x-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@300

# Left by the shell or job that submitted this one, these would change its cores, its memory or its ranks.
unset "${!SLURM_MEM_PER_@}" "${!SLURM_CPU_BIND@}" "${!PMI_@}" SLURM_CPUS_PER_TASK SRUN_CPUS_PER_TASK PSIMINE_MPI

# module load python openmpi
# source ~/psimine-env/bin/activate
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}  # pmi2 for MPICH and Intel MPI; see `srun --mpi=list`

# --wait ends the step if one task dies. srun passes SIGUSR1 on to the ranks.
srun --wait=30 --export=ALL --cpu-bind=none fsm mine "$@" &
step=$! out_of_time= cancelled=
trap 'signalled=1 out_of_time=1; kill -USR1 "$step"' USR1
trap 'signalled=1 cancelled=1' TERM
while signalled=; wait "$step"; status=$?; [ -n "$signalled" ]; do :; done

job=$SLURM_JOB_ID
[ "$job" != "$SLURM_ARRAY_JOB_ID" ] || job+=_$SLURM_ARRAY_TASK_ID  # one task has the id of its whole array
is_preempted() { SLURM_TIME_FORMAT=standard scontrol show job "$job" | grep -q ' PreemptTime=[0-9]'; }
if [ "$status" -eq 3 ] && [ -z "$cancelled" ] && [ "${SLURM_RESTART_COUNT:-0}" -lt 20 ]; then
    if [ -n "$out_of_time" ] || is_preempted; then scontrol requeue "$job"; fi
fi
exit "$status"
