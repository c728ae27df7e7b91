/* The command line: a deck, matrices, and flags as people type them. */
#include "program/session.h"

#include <ctype.h>
#include <strings.h>
#include <sys/stat.h>

enum {
    MOST_OPERANDS = 3,
    JUDGED_LINES = 16,
    MOST_BYTES = 1 << 26,
    LONGEST_KEY = 40,
    VALUE_SIZE = 256
};

/* 1 for "key = value", 0 for a blank line or a comment, and -1 for any other. */
static int judge_line(const char *line) {
    line += strspn(line, " \t\xef\xbb\xbf\xff\xfe");
    const size_t key = strcspn(line, "=#!%,;");
    if (!*line || *line == '#' || *line == '!')
        return 0;
    for (size_t k = 0; k < key; k++)
        if (iscntrl((unsigned char)line[k]) && line[k] != '\t' && line[k] != '\3')
            return -1;
    return line[key] == '=' && key <= LONGEST_KEY ? 1 : -1;
}

static bool is_stream(const char *path) {
    struct stat status;
    return strcmp(path, "-") == 0 ||
           (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

/* By whether most of its first lines are settings; UTF-16 passes once its zeros are gone. A stream
 * cannot be looked at, and is taken for a deck. */
bool is_deck(const char *path) {
    const char *ending = strrchr(path, '.');
    if (is_stream(path) || (ending && strcasecmp(ending, ".deck") == 0))
        return true;
    if (ending && is_listed(ending, ".bdf .nas .pch")) /* Nastran's case control has settings too */
        return false;
    FILE *file = fopen(path, "rbe");
    char line[2 * LONGEST_KEY];
    size_t length = 0;
    int balance = 0;
    int judged = 0;
    if (!file)
        return false;
    for (int c = 0, bytes = 0; c != EOF && judged < JUDGED_LINES && bytes < MOST_BYTES; bytes++) {
        c = getc(file);
        if (c != EOF && c != '\r' && c != '\n') {
            line[length] = (char)c;
            length += c != 0 && length + 1 < sizeof line;
            continue;
        }
        line[length] = '\0';
        length = 0;
        const int verdict = judge_line(line);
        balance += verdict;
        judged += verdict != 0;
    }
    const bool deck = balance > 0 || (balance == 0 && feof(file));
    fclose(file);
    return deck;
}

static bool is_flag(const char *argument) {
    return strncmp(argument, "--", 2) == 0;
}

static bool is_number(const char *text) {
    char *end = NULL;
    strtod(text, &end);
    return end > text && !*end;
}

typedef struct {
    char key[128], joined[VALUE_SIZE];
    const char *value;
    int span; /* the arguments that it takes up; 0 if the first is no flag */
} Flag;

/* A model's sizes, and an interval's second end, may be arguments of their own. */
static void join_numbers(Flag *flag, int count, char **arguments) {
    const size_t length = strlen(flag->value);
    const bool open = strcspn(flag->value, ", \t") + 1 >= length && length < VALUE_SIZE / 2;
    const int most = strcmp(flag->key, "model") == 0 ? 3 : strcmp(flag->key, "interval") == 0;
    for (int k = 0; open && k < most && flag->span < count && is_number(arguments[flag->span]);
         k++) {
        if (k == 0)
            flag->value = memcpy(flag->joined, flag->value, length + 1);
        const size_t used = strlen(flag->joined);
        snprintf(flag->joined + used, VALUE_SIZE - used, " %.40s", arguments[flag->span++]);
    }
}

static void parse_flag(Flag *flag, int count, char **arguments) {
    static const char *const letters[][2] = {{"-k", "count"}, {"-q", "quiet"}, {"-v", "verbose"}};
    const char *first = arguments[0];
    const char *equals = strchr(first, '=');
    *flag = (Flag){.value = equals ? equals + 1 : NULL, .span = is_flag(first)};
    if (flag->span)
        snprintf(flag->key, sizeof flag->key, "%.*s", (int)strcspn(first + 2, "="), first + 2);
    for (size_t k = 0; k < COUNT_OF(letters); k++)
        if (strncmp(first, letters[k][0], 2) == 0 && (!first[2] || is_number(first + 2))) {
            snprintf(flag->key, sizeof flag->key, "%s", letters[k][1]);
            flag->value = first[2] ? first + 2 : NULL;
            flag->span = 1;
        }
    const char *next = count > 1 && !is_flag(arguments[1]) ? arguments[1] : NULL;
    const bool is_switch = is_listed(flag->key, "quiet verbose frequencies participation");
    if (flag->span && !flag->value && next && (!is_switch || is_listed(next, "on off")))
        flag->value = arguments[flag->span++];
    if (!flag->value)
        flag->value = is_switch ? "on" : "";
    join_numbers(flag, count, arguments);
}

int read_flags(Session *session, int *count, char **arguments) {
    int status = 0;
    int operands = 0;
    for (int k = 0; k < *count && !status;) {
        Flag flag;
        parse_flag(&flag, *count - k, arguments + k);
        if (flag.span)
            status = check(session, irqi_set(session->solver, flag.key, flag.value));
        else
            arguments[operands++] = arguments[k];
        k += MAX(flag.span, 1);
    }
    *count = operands;
    return status;
}

static int refuse_argument(const Session *session, const char *argument) {
    return complain(session, EXIT_BAD_INPUT,
                    "unexpected argument '%s'; give a deck, or a matrix and its mass, and flags as "
                    "--key value",
                    argument);
}

/* The deck goes first, so that all else overrides it. */
int read_arguments(Session *session, int count, char **arguments, bool lone_matrix) {
    static const char *const keys[] = {"matrix", "mass"};
    const char *operand[MOST_OPERANDS];
    int operands = 0;
    Flag flag;
    for (int k = 0; k < count; k += MAX(flag.span, 1)) {
        parse_flag(&flag, count - k, arguments + k);
        if (!flag.span &&
            (operands == MOST_OPERANDS || (arguments[k][0] == '-' && arguments[k][1])))
            return refuse_argument(session, arguments[k]);
        if (!flag.span)
            operand[operands++] = arguments[k];
    }
    const bool piped_pencil = operands == 2 && is_stream(operand[0]);
    const int decks = !lone_matrix && operands > 0 && !piped_pencil && is_deck(operand[0]);
    if (operands - decks > (lone_matrix ? 1 : 2))
        return refuse_argument(session, operand[operands - 1]);
    session->deck = decks ? operand[0] : NULL;
    int status = decks ? check(session, irqi_read_deck(session->solver, session->deck)) : 0;
    for (int k = decks; k < operands && !status; k++)
        status = check(session, irqi_set(session->solver, keys[k - decks], operand[k]));
    if (!status)
        status = read_flags(session, &count, arguments);
    for (int k = decks; k < operands && !status; k++)
        if (strcmp(irqi_get(session->solver, keys[k - decks]), operand[k]) != 0)
            status = complain(session, EXIT_BAD_INPUT, "'%s' is no deck, and --%s names another %s",
                              operand[k], keys[k - decks], keys[k - decks]);
    return status;
}

void ignore_keys(Session *session, const char *why, const char *keys, bool all_others) {
    for (int k = 0; irqi_option(k, NULL, NULL); k++) {
        const char *key = irqi_option(k, NULL, NULL);
        char text[WARNING_SIZE];
        if (!irqi_get(session->solver, key) || is_listed(key, keys) == all_others)
            continue;
        snprintf(text, sizeof text, "warning: %s has no effect %s", key, why);
        if (!session->silent)
            terminal_note(session, text);
        irqi_set(session->solver, key, NULL);
    }
}

void ignore_idle_keys(Session *session, bool study) {
    if (study)
        ignore_keys(
            session, "outside a single solve",
            "vectors history checkpoint frequencies participation mass_share dofs mesh shapes",
            false);
    else
        ignore_keys(session, "on a solve", "repeats scaling", false);
    if (!is_set_to(session->solver, "start", "perturbed"))
        ignore_keys(session, "without start = perturbed", "start_sin", false);
    if (!irqi_get(session->solver, "checkpoint"))
        ignore_keys(session, "without a checkpoint", "checkpoint_every", false);
}
