# shellcheck shell=bash disable=SC2034
# What the project needs, and how to get it. The names are the same in Debian 12
# and 13 and in Ubuntu 24.04.

build_packages=(g++ cmake ninja-build ccache libmuparser-dev libgmsh-dev
  python3-meshio python3-matplotlib python3-dev pybind11-dev)
[[ -n ${DEAL_II_DIR:-} ]] || build_packages+=(libdeal.ii-dev)
test_packages=(git gmsh openmpi-bin numdiff perl python3-pytest python3-scipy strace)
lint_packages=(git doxygen clang-format clang-tidy shellcheck flake8 mypy)

# Installs those of the given packages that are missing.
require() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    cat >&2 <<'TEXT'
This is not Debian or Ubuntu, so nothing is installed for you. You need:
  - a C++17 compiler (GCC or Clang) and CMake 3.18 or later
  - deal.II 9.4 or later with MPI, UMFPACK and zlib, in DEAL_II_DIR, and muparser
  - for the examples and the tests, p4est, Trilinos and Gmsh in that deal.II
  - Python 3.9 or later with meshio and matplotlib, for ddg-plot
  - its headers and pybind11, for the Python module
  - the program gmsh, numdiff, Perl, pytest and SciPy, for the tests
TEXT
    return
  fi

  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  [[ ${#missing[@]} -gt 0 ]] || return 0

  local as_root=(env DEBIAN_FRONTEND=noninteractive)
  if [[ $(id -u) -ne 0 ]]; then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and there is no sudo. As root, run:" >&2
      echo "  apt-get update && apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo "${as_root[@]}")
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
}
