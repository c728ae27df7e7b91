#!/bin/bash
# Fails if a source file includes a header from a folder that it must not know.
set -euo pipefail
cd "$(dirname "$0")/../src"

status=0
includes_only() { # folder, the other folders that it may include
    local others=${*:2}
    if grep -nE '#include "[a-z]+/' "$1"/*.[ch] | grep -vE "\"($1|${others// /|})/"; then status=1; fi
}

below=(common)
for folder in common base dense sparse factor precond options problem archive rqi locate verify search checkpoint \
    io mesh modal api; do
    includes_only $folder "${below[@]}"
    below+=("$folder")
done

# The programs see the library through irqi.h alone.
includes_only pages common
includes_only program common pages
includes_only cli common pages program
includes_only mpi common pages program
includes_only python base api pages
exit $status
