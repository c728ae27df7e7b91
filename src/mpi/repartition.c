#include "mpi/repartition.h"

PetscErrorCode repartition_is_due(const Share *share, bool *due) {
    enum { LEAST_ROWS = 2000 };
    double entries[2] = {0, (double)share->start[share->rows]}; /* on other ranks, and all */
    for (PetscInt p = 0; p < share->start[share->rows]; p++)
        entries[0] += share->column[p] < share->first_row ||
                      share->column[p] >= share->first_row + share->rows;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, entries, 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
    *due = share->n >= LEAST_ROWS && entries[0] > 0.4 * (1 - 1.0 / PetscGlobalSize) * entries[1];
    return 0;
}

/* A node's first row stands for it. The partitioner needs the graph symmetric. */
static PetscErrorCode build_graph(const Share *share, int node, Mat *graph) {
    const PetscInt nodes = share->rows / node;
    PetscInt *start = NULL;
    PetscInt *column = NULL;
    Mat mirror = NULL;
    PetscCall(PetscCalloc1((size_t)nodes + 1, &start));
    PetscCall(PetscMalloc1((size_t)share->start[share->rows] + 1, &column));
    for (PetscInt k = 0; k < nodes; k++) {
        const PetscInt *row = share->start + (int64_t)k * node;
        PetscInt length = row[1] - row[0];
        for (PetscInt p = 0; p < length; p++)
            column[start[k] + p] = share->column[row[0] + p] / node;
        PetscCall(PetscSortRemoveDupsInt(&length, column + start[k]));
        start[k + 1] = start[k] + length;
    }
    PetscCall(MatCreate(PETSC_COMM_WORLD, graph));
    PetscCall(MatSetSizes(*graph, nodes, nodes, PETSC_DETERMINE, PETSC_DETERMINE));
    PetscCall(MatSetType(*graph, MATMPIAIJ));
    PetscCall(MatMPIAIJSetPreallocationCSR(*graph, start, column, NULL));
    PetscCall(PetscFree(start));
    PetscCall(PetscFree(column));
    PetscCall(MatTranspose(*graph, MAT_INITIAL_MATRIX, &mirror));
    PetscCall(MatAXPY(*graph, 1, mirror, DIFFERENT_NONZERO_PATTERN));
    return MatDestroy(&mirror);
}

static PetscErrorCode partition(Mat graph, IS *nodes) {
    MatPartitioning partitioning = NULL;
    IS ranks = NULL;
    PetscBool idle = PETSC_FALSE;
    PetscCall(MatPartitioningCreate(PETSC_COMM_WORLD, &partitioning));
    PetscCall(MatPartitioningSetAdjacency(partitioning, graph));
    PetscCall(MatPartitioningSetFromOptions(partitioning));
    PetscCall(PetscObjectTypeCompare((PetscObject)partitioning, MATPARTITIONINGCURRENT, &idle));
    if (!idle) {
        const PetscErrorCode failure = MatPartitioningApply(partitioning, &ranks);
        PetscCheck(!failure, PETSC_COMM_SELF, PETSC_ERR_LIB,
                   "its partitioner failed; reorder = none does without it");
        PetscCall(ISBuildTwoSided(ranks, NULL, nodes));
        PetscCall(ISSort(*nodes));
        PetscCall(ISDestroy(&ranks));
    }
    return MatPartitioningDestroy(&partitioning);
}

PetscErrorCode repartition_find(const Share *share, int node, IS *nodes) {
    Mat graph = NULL;
    PetscInt own = 0;
    *nodes = NULL;
    PetscCall(build_graph(share, node, &graph));
    PetscCall(partition(graph, nodes));
    if (*nodes)
        PetscCall(ISGetLocalSize(*nodes, &own));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &own, 1, MPIU_INT, MPI_MIN, PETSC_COMM_WORLD));
    if (own == 0)
        PetscCall(ISDestroy(nodes));
    return MatDestroy(&graph);
}

PetscErrorCode repartition_apply(IS nodes, int block, Mat *matrix) {
    const PetscInt *number = NULL;
    PetscInt count = 0;
    IS rows = NULL;
    Mat dealt = NULL;
    PetscCall(ISGetLocalSize(nodes, &count));
    PetscCall(ISGetIndices(nodes, &number));
    PetscCall(ISCreateBlock(PETSC_COMM_WORLD, block, count, number, PETSC_COPY_VALUES, &rows));
    PetscCall(ISRestoreIndices(nodes, &number));
    PetscCall(MatCreateSubMatrix(*matrix, rows, rows, MAT_INITIAL_MATRIX, &dealt));
    PetscCall(MatDestroy(matrix));
    *matrix = dealt;
    return ISDestroy(&rows);
}
