# shellcheck shell=bash
# The words come from the programs' own help, so they are always those of the installed version.
_rebus() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=
    # Bash makes three words of --profile=NAME.
    [[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}
    [[ $word != = ]] || word=
    local -a command=("$1")
    [[ $1 == *-console ]] || command+=("${COMP_WORDS[1]}")
    if [[ $1 != *-console ]] && ((COMP_CWORD == 1)); then
        choices="$("$1" --help | sed -n 's/^  rebus \([a-z]\+\) .*/\1/p' | sort -u) --help --version"
    elif [[ $word == -* ]]; then
        choices="$("${command[@]}" --help 2>/dev/null | sed -n 's/^  \(-. \[ \)\?\(--[a-z0-9-]\+\).*/\2/p') --help"
        ((COMP_CWORD > 1)) || choices+=' --version'
    elif [[ $1 != *-console && ${COMP_WORDS[1]} == profiles ]]; then
        choices=$("$1" profiles | cut -d ' ' -f 1)
    elif [[ $before == -p || $before == --profile ]]; then
        choices=$("${1%-console}" profiles | cut -d ' ' -f 1)
        compopt -o filenames 2>/dev/null
        mapfile -t COMPREPLY < <(compgen -W "$choices" -f -- "$word")
        return
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _rebus rebus rebus-console
