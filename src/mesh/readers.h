/* One reader for each format of a mesh. */
#ifndef IRQI_MESH_READERS_H
#define IRQI_MESH_READERS_H

#include "mesh/file.h"

/* Each sets `parse` and `state`, and finishes the mesh. */
bool read_any_mesh(Text *text, MeshFile *file);
bool read_inp_mesh(Text *text, MeshFile *file);
bool read_nastran_mesh(Text *text, MeshFile *file);
bool read_obj_mesh(Text *text, MeshFile *file);

#endif
