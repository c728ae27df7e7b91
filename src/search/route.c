#include "search/route.h"

#include "search/price_factor.h"
#include "search/price_products.h"

static const RouteKind kinds[METHODS] = {
    [METHOD_RECURRENCE] = {.name = "the Lanczos recurrence",
                           .locator = &recurrence_locator,
                           .price = price_recurrence,
                           .transfer = recurrence_transfer},

    /* Inside the spectrum, its price comes later, from price_inside.h. */
    [METHOD_FILTER] = {.name = "block Lanczos on a Chebyshev filter",
                       .locator = &filter_locator,
                       .price = price_filter,
                       .transfer = krylov_transfer,
                       .widens_block = true,
                       .confirmable = true},

    /* It is only ever on trial: see trial.h. */
    [METHOD_PLAIN] = {.name = "plain Lanczos",
                      .locator = &plain_locator,
                      .transfer = plain_transfer,
                      .needs_edge = true,
                      .confirmable = true},

    /* A preconditioner that was named or given takes the place of the equilibration. */
    [METHOD_DESCENT] = {.name = "preconditioned descent",
                        .locator = &descent_locator,
                        .aid = AID_SCALING,
                        .price = price_descent,
                        .transfer = descent_transfer,
                        .needs_edge = true,
                        .descends = true,
                        .confirmable = true},

    [METHOD_INCOMPLETE] = {.name = "descent with an incomplete factor",
                           .locator = &descent_locator,
                           .aid = AID_INCOMPLETE,
                           .price = price_incomplete,
                           .transfer = descent_transfer,
                           .needs_edge = true,
                           .descends = true,
                           .owns_aid = true,
                           .confirmable = true},

    [METHOD_MULTILEVEL] = {.name = "descent with the multilevel preconditioner",
                           .locator = &descent_locator,
                           .aid = AID_MULTILEVEL,
                           .price = price_multilevel,
                           .transfer = descent_transfer,
                           .needs_edge = true,
                           .descends = true,
                           .owns_aid = true,
                           .confirmable = true,
                           .leaves_guards = true},

    /* With the levels or the factor that the last solve kept: see sequence.h. */
    [METHOD_WARM] = {.name = "block RQI from the last solve",
                     .locator = &warm_locator,
                     .aid = AID_MULTILEVEL,
                     .needs_edge = true,
                     .owns_aid = true,
                     .confirmable = true,
                     .leaves_guards = true},

    [METHOD_FACTOR] = {.name = "block Lanczos on a factor",
                       .locator = &inverse_locator,
                       .aid = AID_FACTOR,
                       .price = price_factor,
                       .transfer = krylov_transfer,
                       .inverts = true,
                       .owns_aid = true,
                       .widens_block = true,
                       .confirmable = true,
                       .leaves_guards = true},

    [METHOD_INVERSE] = {.name = "block Lanczos on the caller's inverse",
                        .locator = &inverse_locator,
                        .aid = AID_INVERSE,
                        .price = price_inverse,
                        .transfer = krylov_transfer,
                        .inverts = true,
                        .owns_aid = true,
                        .widens_block = true}};

const RouteKind *route_kind(Method method) {
    return &kinds[method];
}
