#include "mesh/readers.h"

#include "io/formats.h"

#include <ctype.h>

/* The first line that is no comment tells. Keywords begin with a star, and OBJ's with lower case.
 */
static MeshParser choose_reader(Text *text) {
    if (is_bulk(text))
        return read_nastran_mesh;
    for (const char *line = text_peek(text, 0); line; line = text_after(text, line)) {
        const char *word = line + blanks_length(line);
        if (*word == '*' && (word[1] == '*' || isalpha((unsigned char)word[1])))
            return read_inp_mesh;
        if (word[0] == 'v' && is_blank(word[1]))
            return read_obj_mesh;
    }
    return *text_peek(text, 0) == '#' ? read_obj_mesh : read_nastran_mesh;
}

bool read_any_mesh(Text *text, MeshFile *file) {
    return choose_reader(text)(text, file);
}

bool mesh_read(Mesh *mesh, Context *context, const char *path) {
    *mesh = (Mesh){.pool = pool_open(context)};
    if (!source_with_file(context, path, mesh_parse,
                          &(MeshFile){.mesh = mesh, .name = path, .parse = read_any_mesh}))
        mesh_close(mesh);
    return ok(context);
}
