# shellcheck shell=bash
# Bash completion for refade. Tools, options and choices come from the program itself.

# Prints "--name VALUE" for each option in a tool's help, and "--name" for a flag.
_refade_options() {
    "$1" "$2" --help 2>/dev/null |
        sed -nE '/^Examples:/q; s/^  (-o, )?(--[a-z0-9-]+( [^ ]+)?).*/\2/p'
}

# Prints the words that may stand at the cursor; none leaves it to file names.
_refade_candidates() {
    local program=${COMP_WORDS[0]/#\~/$HOME} current=$1 previous=$2 name value names=()
    if [[ $COMP_CWORD -eq 1 && $current == -* ]]; then
        echo --help --version
        return
    elif [[ $COMP_CWORD -eq 1 || ${COMP_WORDS[1]} == help ]]; then
        "$program" --list 2>/dev/null
        return
    fi
    while read -r name value; do
        if [[ $name == "$previous" && -n $value ]]; then
            [[ $value != *'|'* ]] || echo "${value//|/ }"
            return
        fi
        names+=("$name")
    done < <(_refade_options "$program" "${COMP_WORDS[1]}")
    [[ $current != -* ]] || echo "${names[*]}" --help
}

_refade() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    # Bash cuts --name=value into three words.
    if [[ $current == = ]]; then
        current=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    mapfile -t COMPREPLY < <(compgen -W "$(_refade_candidates "$current" "$previous")" -- "$current")
}

complete -o default -F _refade refade
