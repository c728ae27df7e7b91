/* All that the search knows of a method: how it locates, what it costs, and its traits. */
#ifndef IRQI_SEARCH_ROUTE_H
#define IRQI_SEARCH_ROUTE_H

#include "locate/saved.h"
#include "search/aid.h"
#include "search/plan.h"

typedef struct {
    const char *name; /* as `verbose` prints it */
    const Locator *locator;
    Aid aid; /* what it locates with */

    /* Sets its prices, if it can serve. NULL for a method that is never chosen by its price. */
    void (*price)(Run *run, const Outlook *outlook, Plan *plan);

    /* NULL for a method that is never taken under a checkpoint. */
    LocatorTransfer transfer;

    bool needs_edge; /* it serves only an end of the spectrum */
    bool inverts;    /* it is Lanczos on an exact inverse */
    bool descends;   /* it lowers Rayleigh quotients, as fast as its aid lets it */
    bool owns_aid; /* the aid is what the method is, so `precond = auto` puts no other in its place
                    */
    bool widens_block;  /* a cluster that filled its block calls for a wider one */
    bool confirmable;   /* a count or a sounding can check its claim afterwards */
    bool leaves_guards; /* for the next solve of a sequence */
} RouteKind;

const RouteKind *route_kind(Method method);

static inline const char *route_name(Route route) {
    return route_kind(route.method)->name;
}

#endif
