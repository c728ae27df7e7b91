#include "pages/modes.h"
#include "pages/report.h"

/* The assembler embeds the script. Its path is from the top folder, where make runs. */
__asm__(".pushsection .rodata\n"
        ".local viewer_script\n"
        "viewer_script: .incbin \"src/pages/viewer.js\"\n"
        ".byte 0\n"
        ".popsection\n");
extern const char viewer_script[] __attribute__((visibility("hidden")));

enum { MOST_CAPTIONS = 64 };

static const char style[] =
    "#shapes{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(420px,100%),1fr));gap:"
    "1em}"
    "#shapes canvas{width:100%;display:block}#view{cursor:grab;touch-action:none}"
    "#gallery{display:grid;grid-template-columns:repeat(auto-fill,minmax(125px,1fr));gap:.4em;"
    "align-content:start}"
    "#gallery button{font:12px system-ui,sans-serif;color:inherit;background:#fff;padding:.2em;"
    "border:1px solid #dde2e8;border-radius:4px;cursor:pointer}"
    "#gallery button[aria-pressed=true]{border-color:#0072b2;outline:1px solid #0072b2}"
    "#scale{display:inline-block;width:90px;height:10px}";

/* The script takes as many of these as it has modes. */
static void print_captions(const Subject *subject, FILE *file) {
    int64_t count = 0;
    const double *value = irqi_array(subject->solver, "eigenvalues", &count);
    const bool hertz = is_set_to(subject->solver, "frequencies", "on");
    for (int64_t k = 0; k < MIN(count, MOST_CAPTIONS); k++)
        fprintf(file, "%s\"%lld: %s%.5g%s\"", k ? "," : "", (long long)k + 1,
                hertz ? "" : "λ = ", hertz ? frequency_of(value[k]) : value[k], hertz ? " Hz" : "");
}

void viewer_html(const Subject *subject, FILE *file) {
    const char *picture = irqi_text(subject->solver, "picture");
    const char *left_out = irqi_text(subject->solver, "left_out");
    if (picture || left_out)
        fputs("<h2>Mode shapes</h2>\n", file);
    if (left_out) {
        fputs(picture ? "<p>" : "<p>Nothing can be drawn. ", file);
        html_text(file, left_out);
        fputs(".</p>\n", file);
    }
    if (!picture)
        return;
    fprintf(
        file,
        "<style>%s</style><noscript><p>Drawing the modes takes JavaScript.</p></noscript>\n"
        "<div id='shapes'><div><b id='caption'></b>"
        "<canvas id='view' tabindex='0' role='img' aria-labelledby='caption'></canvas>\n"
        "<p class='legend'><button id='play'>Animate</button> "
        "<label>size <input id='size' type='range' min='0' max='3' step='0.05' value='1'></label> "
        "<span id='colours'></span><br>Drag or use the arrow keys to turn; + and − zoom. "
        "<span id='detail'></span></p></div><div id='gallery'></div></div>\n"
        "<script>\n%s\nshowModes(%s,\n[",
        style, viewer_script, picture);
    print_captions(subject, file);
    fputs("]);\n</script>\n", file);
}
