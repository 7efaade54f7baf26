# Sourced by the other scripts. `use_environment [EXTRAS]` makes or updates the checkout's virtual environment,
# and puts it first on PATH. PYTHON picks the interpreter, and GENECLUSTER_VENV the folder.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    local candidate
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
        [ -z "${PYTHON:-}" ] || break
    done
    echo "genecluster needs Python 3.11 or later. Install it, or name it: PYTHON=/path/to/python $0" >&2
    return 1
}

use_environment() {
    local python programs
    python=$(find_python)
    programs=$("$python" "$root/scripts/environment.py" "${1:-}")
    export PATH="$programs:$PATH"
}
