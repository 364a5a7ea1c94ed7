# shellcheck shell=bash
# Bash completion for dvnd. Keys and choices come from `dvnd settings`.

_dvnd_column() {
    "${COMP_WORDS[0]}" settings 2>/dev/null | awk -F '\t' -v key="${2-}" "NR > 1 && $1"
}

_dvnd() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} words='' key=''
    if [[ $word == = ]]; then
        key=$before word=''
    elif [[ $before == = ]]; then
        key=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    # shellcheck disable=SC2016 # the dollars are awk's
    if [[ -n $key ]]; then
        words=$(_dvnd_column '$2 == key && $3 ~ /choice|switch/ { gsub(/,| or/, "", $10); print $10 }' "$key")
    elif [[ $before == -s || $before == --set ]]; then
        words=$(_dvnd_column '1 { print $2 "=" }')
        compopt -o nospace 2>/dev/null
    elif [[ $before == send ]]; then
        words=$(_dvnd_column '$1 ~ /room|reverb/ { print "/dvnd/" ($1 == "room" ? "room/" : "") $2 }')
        words+=" $(echo /dvnd/{load,tap,panic,ping,{room,preset}/{list,next,previous},preset/{load,save}})"
    elif [[ $word == -* ]]; then
        words='--config --set --check --output --rate --plot --host --help --version'
    elif ((COMP_CWORD == 1)); then
        words='render process fit send status settings'
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _dvnd dvnd
