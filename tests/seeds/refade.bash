#!/bin/bash
# Stands in for refade under shifted.bash: adds SEED_SHIFT to the seed, given or not.

arguments=("$@")
given=
for ((i = 1; i < $#; i++)); do
    [ "${arguments[i]}" = --seed ] || continue
    given=1
    # A larger seed has been shifted already, as in the commands that a report prints.
    if [[ ${arguments[i + 1]:-} =~ ^[0-9]{1,3}$ ]]; then
        arguments[i + 1]=$((arguments[i + 1] + SEED_SHIFT))
    fi
done

# detect takes its seed from air's stream, and model refuses one unless it draws.
case "$given$* " in
air\ * | ber\ * | design\ * | mi\ * | report\ * | model\ *--count*)
    arguments=("$1" --seed $((1 + SEED_SHIFT)) "${@:2}")
    ;;
esac
exec "$UNSHIFTED_BUILD/bin/refade" "${arguments[@]}"
