#include "base/context.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>

void context_record(Context *context, irqi_status status, const char *format, ...) {
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
#pragma omp critical(irqi_error)
    if (ok(context)) {
        memcpy(context->message, text, sizeof text);
        context->status = status;
    }
}

void context_name_refusal(Context *context, const char *name) {
    if (ok(context))
        context->refusal = name;
}

void context_place(Context *context, const char *format, ...) {
    if (context->status != IRQI_ERROR_INPUT)
        return;
    char place[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    context->status = IRQI_OK;
    const bool names_line = strncmp(context->message, "line ", 5) == 0;
    context_record(context, IRQI_ERROR_INPUT, "%s%s%s", place, names_line ? ", " : ": ",
                   context->message);
}

void context_clear(Context *context) {
    context->status = IRQI_OK;
    context->over_budget = false;
    context->refusal = NULL;
    context->message[0] = '\0';
}

void context_emit(Context *context, const irqi_event *event) {
    if (context->monitor && context->monitor(context->monitor_data, event) != 0)
        context->stop_requested = true;
}

void context_announce(Context *context, irqi_event_kind kind, const char *text) {
    const irqi_event event = event_blank(kind, text);
    context_emit(context, &event);
}

void context_note(Context *context, const char *format, ...) {
    char text[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    context_announce(context, IRQI_EVENT_NOTE, text);
}

irqi_event event_blank(irqi_event_kind kind, const char *text) {
    return (irqi_event){.kind = kind,
                        .text = text,
                        .pair = 0,
                        .step = 0,
                        .inner = 0,
                        .matvecs = 0,
                        .theta = NAN,
                        .residual = NAN,
                        .sin_phi = NAN,
                        .xi = NAN,
                        .w_norm = NAN,
                        .residual_before = NAN,
                        .sin_phi_before = NAN,
                        .located = 0,
                        .seconds_left = NAN};
}

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
