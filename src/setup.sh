#!/bin/bash
# setup.sh [GROUP ...]                            installs their Debian packages; by default, all that `make test` uses
# setup.sh --check COMPILER METIS_LIBS BLAS_LIBS  says which required libraries are missing
# setup.sh --petsc MPICC PACKAGE                  says why PETSc does not serve, if it does not
# setup.sh --summary PETSC_LACK PART=0|1 ...      says which optional parts were built
set -euo pipefail

declare -A groups=(
    [command]="gcc make binutils libc6-dev libmetis-dev libopenblas-openmp-dev liblapacke-dev
        libsuitesparse-dev libarchive-dev zlib1g-dev libjansson-dev libmatio-dev"
    [python]="python3-scipy python3-hatchling python3-pip python3-venv"
    [mpi]="pkg-config libpetsc-real-dev openmpi-bin"
    [test]="libcmocka-dev python3-pytest zstd g++ gfortran git
        calculix-ccx python3-h5py python3-sklearn python3-sparse python3-meshio chromium fonts-dejavu-core"
    [lint]="clang-format clang-tidy libomp-dev shellcheck flake8 mypy"
    [clang]="clang libomp-dev"
    [cross]="gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"
    [fuzz]="clang libclang-rt-dev libomp-dev"
    [slurm]="slurmctld slurmd slurm-client munge iproute2 hostname util-linux"
    [bench]="pkg-config python3-scipy libslepc-real-dev libslepc-complex-dev libarpack2-dev openmpi-bin calculix-ccx"
)

links() { # compiler, header, libraries, a function of theirs
    local compiler libraries
    read -ra compiler <<<"$1"
    read -ra libraries <<<"$3"
    echo "int main(void){return !(__typeof__(&$4) volatile){&$4};}" |
        "${compiler[@]}" -include "$2" -x c - "${libraries[@]}" -lm -o /dev/null 2>/dev/null
}

# Silent if the program cannot run here, as when cross-compiling.
wrong_widths() { # compiler, libraries
    local compiler libraries program
    read -ra compiler <<<"$1"
    read -ra libraries <<<"$2"
    program=$(mktemp)
    "${compiler[@]}" "$(dirname "$0")/widths.c" "${libraries[@]}" -o "$program" 2>/dev/null && "$program" 2>/dev/null
    rm -f "$program"
}

check() {
    local missing=()
    links "$1" omp.h "" omp_get_num_places || missing+=("a C compiler with OpenMP 4.5 (gcc); set CC")
    links "$1" metis.h "$2" METIS_NodeND ||
        missing+=("METIS (libmetis-dev), which from version 5.2 needs GKlib too; set METIS_PREFIX or METIS_LIBS")
    links "$1" cblas.h "$3" cblas_dgemm || missing+=("OpenBLAS (libopenblas-openmp-dev); set BLAS_PREFIX or BLAS_LIBS")
    links "$1" lapacke.h "$3" LAPACKE_dsyevd || missing+=("LAPACKE (liblapacke-dev); set BLAS_PREFIX or BLAS_LIBS")
    ((${#missing[@]})) || mapfile -t missing < <(wrong_widths "$1" "$2 $3")
    ((${#missing[@]} == 0)) && return
    printf 'missing: %s\n' "${missing[@]}" >&2
    echo "On Debian or Ubuntu, run: make setup" >&2
    return 1
}

petsc_lack() { # wrapper, package
    local wrapper flags macros
    read -ra wrapper <<<"$1"
    if ! command -v "${wrapper[0]}" >/dev/null || ! pkg-config --atleast-version=3.18 "$2" 2>/dev/null; then
        echo "install libpetsc-real-dev, or another PETSc from 3.18 on"
        return
    fi
    read -ra flags <<<"$(pkg-config --cflags "$2")"
    if ! macros=$("${wrapper[@]}" "${flags[@]}" -include petscconf.h -dM -E -x c /dev/null 2>/dev/null); then
        echo "$1 cannot read petscconf.h; set MPICC"
    elif [[ $macros == *"define PETSC_USE_COMPLEX "* || $macros != *"define PETSC_USE_REAL_DOUBLE "* ]]; then
        echo "this PETSc is not real and in double precision, as libpetsc-real-dev is; that serves complex matrices too"
    fi
}

summary() { # what PETSc lacks, and each other part as NAME=1 or NAME=0
    local -A use=([AMD]="the AMD ordering" [LIBARCHIVE]="archives and .npz" [ZLIB]=gzip [MATIO]=.mat [JANSSON]="irqi merge")
    local -A package=([AMD]=libsuitesparse-dev [LIBARCHIVE]=libarchive-dev [ZLIB]=zlib1g-dev [MATIO]=libmatio-dev
        [JANSSON]=libjansson-dev)
    local part built="" absent=()
    for part in "${@:2}"; do
        if [[ $part == *=1 ]]; then
            built+=", ${use[${part%=*}]}"
        else
            absent+=("${use[${part%=*}]}: needs ${package[${part%=*}]}")
        fi
    done
    if [[ -z $1 ]]; then built+=", irqi-mpi"; else absent+=("irqi-mpi: $1"); fi
    echo "Built irqi and libirqi${built:+, with${built#,}}"
    ((${#absent[@]} == 0)) || printf 'Left out %s\n' "${absent[@]}"
}

case ${1:-} in
--check) check "${@:2}" ;;
--petsc) petsc_lack "${@:2}" ;;
--summary) summary "${@:2}" ;;
esac
[[ ${1:-} != --* ]] || exit 0

(($#)) || set -- command python mpi test
wanted=()
for group; do
    read -rd '' -a packages <<<"${groups[$group]}" || true
    wanted+=("${packages[@]}")
done

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Install or load the equivalents of: ${wanted[*]}" >&2
    check "${CC:-cc} -fopenmp ${CPPFLAGS:-} ${LDFLAGS:-}" "${METIS_LIBS:--lmetis}" "${BLAS_LIBS:--llapacke -lopenblas}" || true
    exit 0
fi

absent=()
for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed"* ]] || absent+=("$package")
done
((${#absent[@]})) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
if ((EUID != 0)) && ! command -v sudo >/dev/null; then
    echo "Ask an administrator to install: ${absent[*]}" >&2
    exit 0
fi
"${as_root[@]}" apt-get update
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${absent[@]}"
