#!/bin/bash
# Fails if a source file includes a header from a folder that it must not know.
set -euo pipefail
cd "$(dirname "$0")/../src"

status=0
allowed=
for folder in base dense sparse factor precond options problem archive rqi locate verify search checkpoint io mesh modal api cli mpi; do
    # The programs see the library through irqi.h alone.
    [[ $folder == cli ]] && allowed=
    allowed+="|$folder"
    if grep -nE '#include "[a-z]+/' "$folder"/*.[ch] | grep -vE "\"(${allowed#|})/"; then status=1; fi
done
exit $status
