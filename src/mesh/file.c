#include "mesh/file.h"

#include "io/detect.h"

#include <limits.h>
#include <sys/stat.h>

enum { MOST_DEPTH = 8, MOST_INCLUDES = 10000 };

static bool parse_text(Source *source, void *data) {
    MeshFile *file = data;
    Text text;
    if (text_open(&text, source) && text_fill(&text))
        file->parse(&text, file);
    text_close(&text);
    return ok(source->context);
}

bool mesh_parse(Source *source, void *data) {
    const MeshFile *file = data;
    if (source->variable)
        return refuse(source->context, "cannot open: no such file");
    return read_unpacked(source, parse_text, data) &&
           (file->depth > 0 || file->mesh->nodes > 0 || mesh_finish(file->mesh));
}

/* NOLINTNEXTLINE(misc-no-recursion): to MOST_DEPTH */
bool mesh_include(MeshFile *file, Text *text, const char *path) {
    const char *slash = file->name && *path != '/' ? strrchr(file->name, '/') : NULL;
    char whole[2 * PATH_MAX];
    struct stat status;
    if (file->depth == MOST_DEPTH || file->includes++ == MOST_INCLUDES)
        return text_refuse(text, "includes are past the limit of %d deep, or %d in all", MOST_DEPTH,
                           MOST_INCLUDES);
    snprintf(whole, sizeof whole, "%.*s%s%s", slash ? (int)(slash + 1 - file->name) : 0,
             slash ? file->name : "", *path == '/' || slash ? "" : "./", path);
    if (!file->name || stat(whole, &status) != 0 || !S_ISREG(status.st_mode)) {
        context_note(text->pool.context, "warning: the mesh includes %.200s, which is no file here",
                     path);
        return true;
    }
    file->depth++;
    source_with_file(text->pool.context, whole, mesh_parse, file);
    file->depth--;
    return ok(text->pool.context);
}
