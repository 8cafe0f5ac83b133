#!/usr/bin/env bash
# Gradescope runs this once, as root, to build the image. It needs Debian or Ubuntu.
set -euo pipefail
source_dir=$(cd "$(dirname "$0")" && pwd)

# The pinned versions have wheels for these.
find_python() {
    for candidate in python3.11 python3.12 python3.13 python3; do
        if "$candidate" -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    return 1
}

if ! python=$(find_python); then
    export DEBIAN_FRONTEND=noninteractive
    apt-get update
    apt-get install -y python3.11-venv || apt-get install -y python3-venv
    python=$(find_python) || { echo "mcbook needs Python 3.11 or later: choose a newer base image." >&2; exit 1; }
fi

"$python" -m venv "$source_dir/venv"
"$source_dir/venv/bin/python" -m pip install \
    -r "$source_dir/requirements.txt" -c "$source_dir/constraints.txt"
# Matplotlib lists the fonts on first use. Do that now, not for every submission.
"$source_dir/venv/bin/python" -c 'import matplotlib.pyplot'
