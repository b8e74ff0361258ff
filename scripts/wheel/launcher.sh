#!/bin/sh
# The `adpetc` command of the wheel. It starts the program, which lies in the package beside its libraries.
# It is no Python script, since pip would write the interpreter's path into its first line, where a space breaks it.
base=$(dirname "$(dirname "$(readlink -f "$0")")")

# The first is from pip install --target. The others are from --user, from --prefix, or in a virtual environment.
# Several versions of Python can share those, and this file then belongs to the latest installation.
program=
for found in "$base/adpetc/bin/adpetc" "$base"/lib*/python*/*-packages/adpetc/bin/adpetc; do
    if [ -x "$found" ] && { [ -z "$program" ] || [ "$found" -nt "$program" ]; }; then program=$found; fi
done

if [ -z "$program" ]; then
    echo "error: the adpetc package that belongs to this command is missing. Install the wheel again" >&2
    exit 1
fi
exec "$program" "$@"
