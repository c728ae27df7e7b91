/* The preconditioners that a route can work with. */
#ifndef IRQI_SEARCH_AID_H
#define IRQI_SEARCH_AID_H

#include "problem/problem.h"

typedef enum {
    AID_NONE,
    AID_SCALING, /* the equilibration */
    AID_JACOBI,
    AID_INCOMPLETE,
    AID_MULTILEVEL,
    AID_FACTOR,
    AID_CALLBACK, /* the caller's preconditioner */
    AID_INVERSE,  /* the caller's */
    AIDS
} Aid;

typedef struct {
    const char *name; /* as the settings show it */
    bool is_free;     /* it is no preconditioner in the user's eyes */
    bool is_strong;   /* it is nearly an inverse */
    bool needs_double;
} AidKind;

const AidKind *aid_kind(Aid aid);

/* Whether the problem has what the aid is made from. */
bool aid_is_possible(Aid aid, const Problem *problem);

#endif
