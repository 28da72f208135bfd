#!/usr/bin/env bash
# embed.sh FILE...: prints the C source of embedded_files (embedded.h).
set -euo pipefail
echo '#include "bench/plotting/embedded.h"'
echo 'const EmbeddedFile embedded_files[] = {'
for file in "$@"; do
    echo "{\"$file\", \"\""
    od -An -v -to1 "$file" | sed 's/ /\\/g; s/.*/"&"/'
    echo '},'
done
echo '{0, 0}};'
