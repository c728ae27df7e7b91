#include "base/number.h"
#include "options/option_table.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const Key conflicts[][2] = {{KEY_MATRIX, KEY_MODEL},
                                   {KEY_TARGET, KEY_INTERVAL},
                                   {KEY_COUNT, KEY_INTERVAL},
                                   {KEY_XI, KEY_M},
                                   {KEY_XI, KEY_TAU},
                                   {KEY_M, KEY_TAU},
                                   {KEY_POLICY, KEY_XI},
                                   {KEY_POLICY, KEY_M},
                                   {KEY_POLICY, KEY_TAU},
                                   {KEY_SIDE, KEY_INTERVAL},
                                   {KEY_COUNT, KEY_MASS_SHARE},
                                   {KEY_INTERVAL, KEY_MASS_SHARE},
                                   {KEY_TARGET, KEY_MASS_SHARE},
                                   {KEY_LOCATE, KEY_MASS_SHARE}};

static void reset(Options *options, Key key) {
    const OptionRow *row = &option_table[key];
    pool_put(&options->pool, options->value[key].text);
    options->value[key] = (Value){.text = NULL,
                                  .word = row->words ? 0 : NOT_A_WORD,
                                  .number = row->preset,
                                  .second = NAN,
                                  .line = 0};
}

void options_open(Options *options, Context *context) {
    *options = (Options){.pool = pool_open(context)};
    for (int key = 0; key < KEYS; key++)
        reset(options, (Key)key);
}

static int find_word(Key key, const char *text) {
    for (int word = 0; word < option_table[key].words; word++) {
        char spelling[32];
        option_word(key, word, spelling, sizeof spelling);
        if (strcasecmp(text, spelling) == 0)
            return word;
        char *hyphen = strchr(spelling, '-');
        if (hyphen)
            *hyphen = '_';
        if (strcasecmp(text, spelling) == 0)
            return word;
    }
    return NOT_A_WORD;
}

bool option_is_input_path(Key key, const char *text) {
    return option_table[key].kind == INPUT_PATH && find_word(key, text) == NOT_A_WORD &&
           strcmp(text, "-") != 0;
}

static const char *skip_blanks(const char *text) {
    return text + strspn(text, " \t");
}

static bool parse_wholes(const OptionRow *row, const char *text, Value *value) {
    for (double *to = &value->number;; to = &value->second) {
        text = number_scan_real(skip_blanks(text), to);
        if (!text || *to != floor(*to) || *to < row->least || *to > row->most)
            return false;
        text = skip_blanks(text);
        if (*text != ',' || row->kind != WHOLE_LIST)
            return *text == '\0';
        text++;
    }
}

static const char *scan_end(const char *text, double *end) {
    const char *word = text + (*text == '-' || *text == '+');
    if (strncasecmp(word, "inf", 3) != 0) {
        text = number_scan_real(text, end);
        return text && isfinite(*end) ? text : NULL;
    }
    *end = *text == '-' ? -INFINITY : INFINITY;
    return word + (strncasecmp(word, "infinity", 8) == 0 ? 8 : 3);
}

static bool parse_pair(const char *text, Value *value) {
    const bool bracketed = *text == '[';
    text = scan_end(skip_blanks(text + bracketed), &value->number);
    if (!text || !*text || !strchr(", \t", *text))
        return false;
    text = skip_blanks(text);
    text = scan_end(skip_blanks(text + (*text == ',')), &value->second);
    return text && strcmp(skip_blanks(text), bracketed ? "]" : "") == 0 &&
           value->number < INFINITY && value->second > -INFINITY && value->number <= value->second;
}

static bool parse_bytes(const char *text, double *bytes) {
    static const char prefixes[] = "kmgt";
    text = number_scan_real(text, bytes);
    if (!text)
        return false;
    text = skip_blanks(text);
    const char *prefix = *text ? strchr(prefixes, *text | 0x20) : NULL;
    if (prefix) {
        *bytes = ldexp(*bytes, 10 * (int)(prefix - prefixes + 1));
        text += 1 + (strcasecmp(text + 1, "ib") == 0);
    }
    return (!*text || strcasecmp(text, "b") == 0) && *bytes >= 1 && *bytes < 0x1p62;
}

static bool parse_seconds(const char *text, double *seconds) {
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"", 1},     {"s", 1},    {"ms", 1e-3}, {"m", 60},
                 {"min", 60}, {"h", 3600}, {"d", 86400}};
    text = number_scan_real(text, seconds);
    for (int fields = 1; text && *text == ':' && fields < 3; fields++) {
        double field = 0;
        text = is_digit(text[1]) ? number_scan_real(text + 1, &field) : NULL;
        *seconds = 60 * *seconds + field;
    }
    for (size_t k = 0; text && k < COUNT_OF(units); k++)
        if (strcasecmp(skip_blanks(text), units[k].name) == 0) {
            *seconds *= units[k].seconds;
            return *seconds > 0 && isfinite(*seconds);
        }
    return false;
}

/* NULL if the text is good, else what it should have been. */
static const char *parse(const OptionRow *row, const char *text, Value *value) {
    const bool number = number_parse(text, &value->number);
    switch (row->kind) {
    case WORD_ONLY:
        return row->values;
    case ANY_NUMBER:
        return number ? NULL : "smallest, largest, magnitude, ends or a finite number";
    case POSITIVE:
        return number && value->number > 0 ? NULL : "a positive finite number";
    case FRACTION:
        return number && value->number > 0 && value->number < 1 ? NULL : "a number between 0 and 1";
    case SHARE:
        return number && value->number > 0 && value->number <= 1 ? NULL
                                                                 : "a number above 0, up to 1";
    case WHOLE:
    case WHOLE_LIST:
        return parse_wholes(row, text, value) ? NULL : "a whole number";
    case PAIR:
        return parse_pair(text, value) ? NULL
                                       : "two numbers a,b with a <= b, finite or -inf and inf";
    case BYTES:
        return parse_bytes(text, &value->number) ? NULL : "a size such as 500M or 8G";
    case SECONDS:
        return parse_seconds(text, &value->number) ? NULL : "a time such as 30, 90m or 1:30:00";
    default:
        return NULL;
    }
}

static bool refuse_value(Context *context, const OptionRow *row, const char *text,
                         const char *wanted) {
    const char *comma = strchr(text, ',');
    char range[64] = "";
    if (row->most > 0)
        snprintf(range, sizeof range, " from %.0f to %.0f", row->least, row->most);
    const bool decimal_comma = comma && comma > text && is_digit(comma[-1]) && is_digit(comma[1]) &&
                               (row->kind != PAIR || strchr(comma + 1, ','));
    return refuse(context, "%s = %.80s: expected %s%s%s", row->name, text, wanted, range,
                  decimal_comma ? "; write a decimal point, not a comma" : "");
}

static int implied_policy(Key key) {
    return key == KEY_XI ? WORD_FIXED_XI : key == KEY_M ? WORD_FIXED_M : WORD_DECREASING;
}

static bool in_conflict(const Options *options, const Key *pair) {
    const Value *first = &options->value[pair[0]];
    if (!first->text || !options->value[pair[1]].text)
        return false;
    if (pair[0] == KEY_SIDE)
        return first->word != SIDE_BOTH;
    if (pair[1] == KEY_MASS_SHARE && option_table[pair[0]].words)
        return first->word != AUTO;
    return pair[0] != KEY_POLICY || (first->word != AUTO && first->word != implied_policy(pair[1]));
}

static void displace_deck_keys(Options *options, Key key) {
    for (size_t k = 0; k < COUNT_OF(conflicts); k++) {
        const Key *pair = conflicts[k];
        const Key other = pair[pair[0] == key];
        const bool back_to_auto = key == KEY_POLICY && options->value[key].word == AUTO;
        if ((pair[0] == key || pair[1] == key) && options->value[other].line &&
            (in_conflict(options, pair) || back_to_auto))
            reset(options, other);
    }
}

bool options_set(Options *options, Key key, const char *text, int line) {
    Context *context = options->pool.context;
    const OptionRow *row = &option_table[key];
    if (!text) {
        reset(options, key);
        return true;
    }
    if (!*text)
        return refuse(context, "%s has no value; expected %s", row->name, row->values);
    Value value = {
        .text = NULL, .word = find_word(key, text), .number = NAN, .second = NAN, .line = line};
    const char *wanted = value.word == NOT_A_WORD ? parse(row, text, &value) : NULL;
    if (wanted)
        return refuse_value(context, row, text, wanted);
    value.text = pool_copy_text(&options->pool, text);
    if (!value.text)
        return false;
    reset(options, key);
    options->value[key] = value;
    if (!line)
        displace_deck_keys(options, key);
    return true;
}

int options_policy(const Options *options) {
    for (Key key = KEY_XI; key <= KEY_TAU; key++)
        if (options->value[key].text)
            return implied_policy(key);
    return options->value[KEY_POLICY].word;
}

static bool refuse_keys(const Options *options, Key first, Key second, const char *problem) {
    Context *context = options->pool.context;
    const int line = MAX(options->value[first].line, options->value[second].line);
    context_record(context, IRQI_ERROR_INPUT, "%s = %s %s %s", option_name(first),
                   options->value[first].text, problem, option_name(second));
    if (line)
        context_place(context, "%s, line %d", options->deck, line);
    return false;
}

bool options_check(const Options *options) {
    const Value *value = options->value;
    for (size_t k = 0; k < COUNT_OF(conflicts); k++)
        if (in_conflict(options, conflicts[k]))
            return refuse_keys(options, conflicts[k][0], conflicts[k][1], "conflicts with the key");
    if (value[KEY_SHAPES].text && !value[KEY_MESH].text)
        return refuse_keys(options, KEY_SHAPES, KEY_MESH, "needs the key");
    if (value[KEY_POLICY].word == WORD_FIXED_M && !value[KEY_M].text)
        return refuse_keys(options, KEY_POLICY, KEY_M, "needs the key");
    if (value[KEY_START].word == START_PERTURBED && value[KEY_REFERENCE].word == REFERENCE_NONE)
        return refuse_keys(options, KEY_START, KEY_REFERENCE, "needs a file or dense for the key");
    if (value[KEY_SIDE].word != SIDE_BOTH && value[KEY_TARGET].word != NOT_A_WORD)
        return refuse_keys(options, KEY_SIDE, KEY_TARGET, "needs a number for the key");
    if (value[KEY_LOCATE].word == LOCATE_OFF && value[KEY_INTERVAL].text)
        return refuse_keys(options, KEY_LOCATE, KEY_INTERVAL, "conflicts with the key");
    if (value[KEY_LOCATE].word == LOCATE_OFF && value[KEY_SIDE].word != SIDE_BOTH)
        return refuse_keys(options, KEY_LOCATE, KEY_SIDE, "conflicts with the key");
    if (value[KEY_LOCATE].word == LOCATE_OFF && value[KEY_TARGET].word >= TARGET_MAGNITUDE)
        return refuse_keys(options, KEY_LOCATE, KEY_TARGET, "conflicts with this value of the key");
    return true;
}

void options_describe(const Options *options, Key key, char *text, size_t size) {
    const Value *value = &options->value[key];
    const ValueKind kind = option_table[key].kind;
    const bool literal = kind == INPUT_PATH || kind == ANY_TEXT || !isnan(value->second);
    if (value->word != NOT_A_WORD)
        option_word(key, value->word, text, size);
    else if (!literal && isfinite(value->number))
        number_format(text, size, value->number);
    else
        snprintf(text, size, "%s", value->text ? value->text : "");
}
