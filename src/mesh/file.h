/* A mesh's file, with those that it includes. */
#ifndef IRQI_MESH_FILE_H
#define IRQI_MESH_FILE_H

#include "io/text.h"
#include "mesh/mesh.h"

typedef struct MeshFile MeshFile;
typedef bool (*MeshParser)(Text *text, MeshFile *file);

struct MeshFile {
    Mesh *mesh;
    const char *name; /* of the first; includes are relative to its folder. NULL rules them out */
    MeshParser parse; /* for each of them */
    void *state;      /* the parser's, which goes on from file to file */
    int depth, includes;
};

bool mesh_parse(Source *source, void *file);
bool mesh_include(MeshFile *file, Text *text, const char *path);

#endif
