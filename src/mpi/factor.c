#include "mpi/factor.h"

#ifdef PETSC_HAVE_MUMPS

/* MUMPS's numbers for its controls and its reports. */
enum { SCALING = 8, ROOT_ON_ONE_RANK = 13, SPARE_PERCENT = 14, NULL_PIVOTS = 24 };
enum { NULL_THRESHOLD = 3, FLOPS = 1 };
enum { STATUS = 1, NEGATIVE_PIVOTS = 12, MEGABYTES_A_RANK = 16, ENTRIES = 29 };

enum { MOST_SPARE_PERCENT = 1000000 };

/* The first rank orders the whole graph, in about so many bytes for each entry. */
static const double ORDERING_BYTES = 20;

/* Of a rank's memory; the rest is for the vectors. */
static const double MEMORY_SHARE = 0.8;

bool mumps_is_present(void) {
    return true;
}

static PetscErrorCode entries_of(Mat matrix, double *entries) {
    MatInfo info;
    PetscCall(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
    *entries = info.nz_used;
    return 0;
}

/* One pattern serves every combination, so that one analysis does. */
static PetscErrorCode open_sum(Mumps *mumps) {
    PetscCall(MatDuplicate(mumps->a, MAT_COPY_VALUES, &mumps->sum));
    PetscCall(MatSetOption(mumps->sum, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    Mat diagonal = NULL;
    PetscInt rows = 0;
    PetscCall(MatGetLocalSize(mumps->a, &rows, NULL));
    PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL,
                           0, NULL, &diagonal));
    PetscCall(MatAssemblyBegin(diagonal, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(diagonal, MAT_FINAL_ASSEMBLY));
    PetscCall(MatShift(diagonal, 1));
    if (mumps->m)
        PetscCall(MatAXPY(diagonal, 1, mumps->m, DIFFERENT_NONZERO_PATTERN));
    PetscCall(MatAXPY(mumps->sum, 1, diagonal, DIFFERENT_NONZERO_PATTERN));
    return MatDestroy(&diagonal);
}

/* A number for each row, twice for a complex one. */
static PetscErrorCode spread(const Mumps *mumps, const double *numbers, Vec vector) {
    double *entries = NULL;
    PetscInt rows = 0;
    PetscCall(VecGetLocalSize(vector, &rows));
    PetscCall(VecGetArrayWrite(vector, &entries));
    for (PetscInt i = 0; i < rows; i++)
        entries[i] = numbers[i / mumps->width];
    return VecRestoreArrayWrite(vector, &entries);
}

static PetscErrorCode fill_sum(Mumps *mumps, const irqi_factor_task *task) {
    Vec vector = NULL;
    double own = 0;
    double all = 0;
    PetscCall(entries_of(mumps->a, &own));
    PetscCall(entries_of(mumps->sum, &all));
    PetscCall(MatZeroEntries(mumps->sum));
    PetscCall(MatAXPY(mumps->sum, task->a, mumps->a,
                      own == all ? SAME_NONZERO_PATTERN : SUBSET_NONZERO_PATTERN));
    PetscCall(mumps->m ? MatAXPY(mumps->sum, task->m, mumps->m, SUBSET_NONZERO_PATTERN)
                       : MatShift(mumps->sum, task->m));
    PetscCall(MatCreateVecs(mumps->sum, &vector, NULL));
    PetscCall(spread(mumps, task->scale, vector));
    PetscCall(MatDiagonalScale(mumps->sum, vector, vector));
    PetscCall(spread(mumps, task->diagonal, vector));
    PetscCall(MatDiagonalSet(mumps->sum, vector, ADD_VALUES));
    PetscCall(MatSetOption(mumps->sum, MAT_SYMMETRIC, PETSC_TRUE));
    return VecDestroy(&vector);
}

static PetscErrorCode require_bytes(Mumps *mumps, double bytes, const irqi_factor_task *task) {
    mumps->needed_bytes = bytes;
    PetscCallMPI(MPI_Allreduce(&task->memory, &mumps->allowed_bytes, 1, MPI_DOUBLE, MPI_MIN,
                               PETSC_COMM_WORLD));
    mumps->too_dear |= bytes > MEMORY_SHARE * mumps->allowed_bytes;
    return 0;
}

/* The rows come scaled. Only a root front that is not shared out counts its pivots, and a pivot of
 * 0 is passed over. */
static PetscErrorCode analyse(Mumps *mumps, const irqi_factor_task *task) {
    MatFactorInfo info;
    PetscInt megabytes = 0;
    double flops = 0;
    PetscCall(MatFactorInfoInitialize(&info));
    PetscCall(MatDestroy(&mumps->factor));
    PetscCall(MatGetFactor(mumps->sum, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, &mumps->factor));
    PetscCall(MatMumpsSetIcntl(mumps->factor, SCALING, 0));
    PetscCall(MatMumpsSetIcntl(mumps->factor, ROOT_ON_ONE_RANK, 1));
    if (mumps->spare_percent)
        PetscCall(MatMumpsSetIcntl(mumps->factor, SPARE_PERCENT, mumps->spare_percent));
    PetscCall(MatMumpsSetIcntl(mumps->factor, NULL_PIVOTS, 1));
    PetscCall(MatMumpsSetCntl(mumps->factor, NULL_THRESHOLD, -1e-100));
    PetscCall(MatCholeskyFactorSymbolic(mumps->factor, mumps->sum, NULL, &info));
    PetscCall(MatMumpsGetInfog(mumps->factor, MEGABYTES_A_RANK, &megabytes));
    PetscCall(MatMumpsGetRinfog(mumps->factor, FLOPS, &flops));
    mumps->too_dear = flops > mumps->most_flops;
    return require_bytes(mumps, 1e6 * (double)megabytes, task);
}

static bool lacks_room(PetscInt status) {
    return status == -8 || status == -9 || status == -14 || status == -15 || status == -17 ||
           status == -20;
}

/* Delayed pivots may outgrow the room that was set aside. PETSc then needs a new analysis. */
static PetscErrorCode eliminate(Mumps *mumps, irqi_factor_task *task) {
    MatFactorInfo info;
    PetscInt status = 0;
    PetscCall(MatFactorInfoInitialize(&info));
    for (;;) {
        PetscCall(MatCholeskyFactorNumeric(mumps->factor, mumps->sum, &info));
        PetscCall(MatMumpsGetInfog(mumps->factor, STATUS, &status));
        if (!lacks_room(status) || mumps->spare_percent > MOST_SPARE_PERCENT)
            break;
        mumps->spare_percent = 3 * mumps->spare_percent + 150;
        PetscCall(analyse(mumps, task));
        if (mumps->too_dear)
            return 0;
    }
    PetscCheck(status >= 0, PETSC_COMM_WORLD, PETSC_ERR_LIB, "MUMPS failed with INFOG(1) = %d",
               (int)status);
    PetscInt negatives = 0;
    PetscInt entries = 0;
    PetscCall(MatMumpsGetInfog(mumps->factor, NEGATIVE_PIVOTS, &negatives));
    PetscCall(MatMumpsGetInfog(mumps->factor, ENTRIES, &entries));
    task->negatives = negatives / mumps->width;
    task->entries = (double)entries * (entries < 0 ? -1e6 : 1) / (mumps->width * mumps->width);
    return 0;
}

static PetscErrorCode factor(Mumps *mumps, irqi_factor_task *task) {
    double entries = 0;
    if (!mumps->factor) {
        PetscCall(entries_of(mumps->a, &entries));
        PetscCall(require_bytes(mumps, ORDERING_BYTES * entries, task));
        if (mumps->too_dear)
            return 0;
        PetscCall(open_sum(mumps));
    }
    PetscCall(fill_sum(mumps, task));
    if (!mumps->factor)
        PetscCall(analyse(mumps, task));
    return mumps->too_dear ? 0 : eliminate(mumps, task);
}

static PetscErrorCode solve(Mumps *mumps, const irqi_factor_task *task) {
    PetscInt rows = 0;
    PetscCall(MatGetLocalSize(mumps->a, &rows, NULL));
    if (task->count != mumps->columns) {
        PetscCall(MatDestroy(&mumps->block));
        PetscCall(MatDestroy(&mumps->image));
        PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, PETSC_DETERMINE, task->count,
                                 NULL, &mumps->block));
        PetscCall(MatDuplicate(mumps->block, MAT_DO_NOT_COPY_VALUES, &mumps->image));
        mumps->columns = task->count;
    }
    PetscCall(MatDensePlaceArray(mumps->block, task->x));
    PetscCall(MatDensePlaceArray(mumps->image, task->y));
    PetscCall(MatMatSolve(mumps->factor, mumps->block, mumps->image));
    PetscCall(MatDenseResetArray(mumps->block));
    return MatDenseResetArray(mumps->image);
}

int mumps_serve(void *data, irqi_factor_task *task) {
    Mumps *mumps = data;
    mumps->code = task->count ? solve(mumps, task) : factor(mumps, task);
    return mumps->code || mumps->too_dear;
}

#else

bool mumps_is_present(void) {
    return false;
}

int mumps_serve(void *data, irqi_factor_task *task) {
    return 1;
}

#endif

void mumps_close(Mumps *mumps) {
    MatDestroy(&mumps->factor);
    MatDestroy(&mumps->sum);
    MatDestroy(&mumps->block);
    MatDestroy(&mumps->image);
}
