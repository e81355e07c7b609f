#!/usr/bin/env bash
# Runs Windows' Python 3.11 under Wine on Debian 12, in the current folder. Wine is not Windows.
#
#   tools/wine.sh run.py test     as `py run.py test` would on Windows
#   tools/wine.sh run.py          the server, whose page a Linux browser can open; Ctrl-C stops it
#
# Use a clone of its own, as .venv becomes one for Windows. The first run sets everything up in
# SRPVIZ_WINE. It needs micromamba, and Debian's wine, wine64 and gcc-mingw-w64-x86-64.
set -euo pipefail

home="${SRPVIZ_WINE:-$HOME/.cache/srpviz-wine}"
export WINEPREFIX="$home/prefix"
export WINEDEBUG=-all
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="  # Microsoft's C library; no Mono, no Gecko
export WINEPATH='C:\python;C:\python\Library\bin'
export LC_ALL=C.UTF-8  # or Wine cannot read a path with an umlaut
python="$WINEPREFIX/drive_c/python"
system32="$WINEPREFIX/drive_c/windows/system32"

make_windows() {
  mkdir -p "$home"
  wine wineboot --init
  wine winecfg -v win10
  wineserver --wait
}

install_python() {
  # Python 3.12 does not start on Wine 8.
  micromamba create --quiet --yes --prefix "$python" --channel conda-forge --platform win-64 \
    python=3.11 pip
  # On Linux, micromamba puts pip where a Linux Python would look for it.
  mv "$python"/lib/python3.11/site-packages/* "$python/Lib/site-packages/"
  rm -r "${python:?}/lib"
  cp "$python/ucrtbase.dll" "$system32/"  # NumPy needs functions that Wine's own lacks
}

add_random_numbers() {
  # Wheels that are built with Rust ask this library for them, and Wine 8 does not have it.
  x86_64-w64-mingw32-gcc -shared -o "$system32/bcryptprimitives.dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG) length);
}
C
}

if [[ ! -e "$home/ready" ]]; then
  make_windows
  install_python
  add_random_numbers
  touch "$home/ready"
fi

# Windows programs know Linux's files as the drive Z.
for name in SRPVIZ_TEST_DATA PIP_CERT SSL_CERT_FILE REQUESTS_CA_BUNDLE; do
  if [[ -n "${!name:-}" ]]; then
    export "$name=Z:${!name}"
  fi
done

# Python starts only if its output is a pipe. That must outlive Ctrl-C, to show its last words.
exec wine "$python/python.exe" "$@" </dev/null > >(trap '' INT; cat) 2>&1
