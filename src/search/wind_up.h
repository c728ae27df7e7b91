/* The end of a search that was stopped, or has failed. */
#ifndef IRQI_SEARCH_WIND_UP_H
#define IRQI_SEARCH_WIND_UP_H

#include "search/state.h"

/* Locks the best approximations at hand, so that they can be reported. */
void search_wind_up(Search *search);

#endif
