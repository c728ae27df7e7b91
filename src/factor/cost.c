/* What a factorization is predicted to take. */
#include "factor/factor.h"

#include "base/rates.h"

/* For each entry of L, the fronts have about this many to sum. A row costs a few calls. */
double factor_cost(double flops, double entries, double n, int width, Precision precision) {
    enum { SUMMED_ENTRIES = 6, CALLS_A_ROW = 3 };
    return (MULTIPLY_SECONDS * flops * width + SUMMED_ENTRIES * ENTRY_SECONDS * entries) * width /
               (precision + 1) +
           CALLS_A_ROW * CALL_SECONDS * n;
}
