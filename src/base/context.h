/* What every layer shares: the first error, the memory budget and the way to the caller's monitor.
 * An error sticks, so a function may make several calls and test once. */
#ifndef IRQI_BASE_CONTEXT_H
#define IRQI_BASE_CONTEXT_H

#include "irqi.h"

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

enum { MESSAGE_SIZE = 2048 };

/* What team_run has learnt of the machine's load. */
typedef struct {
    double loss, retreat, alone_until;
} Crowding;

typedef struct {
    irqi_status status;
    char message[MESSAGE_SIZE];
    const char *refusal; /* a name for the kind of input error, where a caller can act on it */
    size_t budget, used;
    struct Arena *arenas;
    int threads;
    int callers_threads; /* OpenMP's default before a solve lowered it to one for the BLAS */
    irqi_monitor monitor;
    void *monitor_data;
    bool cramped;     /* ulimit counts memory that is mapped, though it is never used */
    bool over_budget; /* the error is that, and not the system's refusal */
    bool stop_requested, verbose;
    Crowding crowding;
    double work; /* seconds as predicted from operation counts, so that decisions repeat */
} Context;

static inline bool ok(const Context *context) {
    return context->status == IRQI_OK;
}

void context_record(Context *context, irqi_status status, const char *format, ...) PRINTF_LIKE(3);

/* Both yield false, so that a function can return them. */
#define fail(context, status, ...) (context_record(context, status, __VA_ARGS__), false)
#define refuse(context, ...) fail(context, IRQI_ERROR_INPUT, __VA_ARGS__)
#define refuse_as(context, name, ...)                                                              \
    (context_name_refusal(context, name), refuse(context, __VA_ARGS__))
void context_name_refusal(Context *context, const char *name);

/* Puts "place: " before the message of a refusal. */
void context_place(Context *context, const char *format, ...) PRINTF_LIKE(2);
void context_clear(Context *context);
void context_emit(Context *context, const irqi_event *event);
void context_announce(Context *context, irqi_event_kind kind, const char *text);
void context_note(Context *context, const char *format, ...) PRINTF_LIKE(2);

/* A note that only `verbose` asks for. */
#define explain(context, ...) ((context)->verbose ? context_note(context, __VA_ARGS__) : (void)0)

irqi_event event_blank(irqi_event_kind kind, const char *text);
double clock_seconds(void);

#endif
