/* The preconditioners of a solve, built when first needed. */
#ifndef IRQI_SEARCH_EQUIPMENT_H
#define IRQI_SEARCH_EQUIPMENT_H

#include "precond/incomplete.h"
#include "precond/multilevel.h"
#include "search/route.h"

typedef struct {
    Run *run;
    Pool pool;
    Incomplete incomplete;
    Multilevel *multilevel;
    bool warm;                     /* the route in hand uses what the last solve kept */
    Level level;                   /* of the route in hand */
    double *diagonal, diagonal_at; /* of AID_SCALING, and the eigenvalue that it is for */
    Aid built;
    Preconditioner current;
} Equipment;

/* What a route locates with, and what it refines with. */
Aid equipment_to_locate(const Run *run, Route route);
Aid equipment_to_refine(const Run *run, Route route);

/* For a search at `want`. A factor must be in place. */
Preconditioner equipment_get(Equipment *equipment, Aid aid, const Want *want);

/* Frees the levels, to make room for another route. */
void equipment_release(Equipment *equipment);
void equipment_close(Equipment *equipment);

#endif
