/* The routes to the wanted pairs, and their prices in predicted seconds. */
#ifndef IRQI_SEARCH_PLAN_H
#define IRQI_SEARCH_PLAN_H

#include "search/analysis.h"
#include "search/goal.h"

/* route.c describes each. They are priced in this order, and a tie goes to the earlier. */
typedef enum {
    METHOD_RECURRENCE,
    METHOD_FILTER,
    METHOD_PLAIN,
    METHOD_DESCENT,
    METHOD_INCOMPLETE,
    METHOD_MULTILEVEL,
    METHOD_WARM,
    METHOD_FACTOR,
    METHOD_INVERSE,
    METHODS
} Method;

/* Each is slower and surer than the one before. */
typedef enum { LEVEL_SINGLE, LEVEL_DOUBLE, LEVEL_CAREFUL, LEVELS } Level;

typedef struct {
    Method method;
    Level level;
} Route;

typedef struct {
    double price[METHODS][LEVELS]; /* infinite for a route that is ruled out */
    int64_t asked[METHODS]; /* by the user: it comes first, and may take as long as it gains */
    int64_t quota, edge;
    double pairs;        /* expected in all */
    int64_t inside;      /* the filter works in slices inside the spectrum, even from an edge */
    int64_t unaided;     /* descent would have no real preconditioner */
    int64_t trial;       /* plain Lanczos comes first */
    int64_t provisional; /* the problem was, when the prices were found */
    int64_t analysed;    /* the factor's prices come from its tree, not from a guess */
} Plan;

/* A factor is the surest route, so it is taken for a loss of this many seconds. Single precision
 * must save more than that. */
#define NEGLIGIBLE 0.004

/* A round in double precision costs this many in single, and a careful one this many in double. */
#define DOUBLE_COST 1.8
#define CAREFUL_COST 3

static inline bool serves_in_single(const Problem *problem) {
    return problem->has_single && problem->mass.kind == MASS_DEFINITE;
}

/* For all levels of a method, from its cost in single precision, whether it has that level or not.
 */
void plan_set_prices(Plan *plan, Method method, bool single, double cost);
void plan_rule_out(Plan *plan, Method method);

/* Marks a method as asked for, and ranks its levels before every prediction. */
void plan_prefer(Plan *plan, Method method);

/* The factor in double precision comes first, since it is in hand. */
void plan_keep_factor(Plan *plan);

double plan_least_price(const Plan *plan);

/* Rules out a route that has failed, with its less careful levels. */
void plan_strike(Plan *plan, Route route);

/* Rules out a route that has outgrown the memory, with the levels that need as much. Returns
 * whether any route is left. */
bool plan_strike_large(Plan *plan, Route route);

#endif
