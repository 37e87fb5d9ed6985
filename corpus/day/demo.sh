#!/bin/sh
# An analyst's day on the sample corpus. It starts afresh in ./demo-desk, and touches no other desk.
# Usage: demo.sh [PATH OF EXDATE]
set -eu
EXDATE=${1:-exdate}
day=$(dirname "$0")
corpus=$(dirname "$day")
WEIDACH=9
LINDAUER=16

export EXDATE_DESK=demo-desk EXDATE_USER=demo
rm -rf demo-desk

step() { printf '\n== %s\n' "$1"; }
show() {
    printf '\n$ exdate'
    for word; do
        case $word in *" "*) printf ' "%s"' "$word" ;; *) printf ' %s' "$word" ;; esac
    done
    printf '\n'
    "$EXDATE" "$@"
}

step "Monday 25 January 2027. Store the book."
show positions "$day/book.csv" --as-of 2027-01-25

step "Drop the notices: today's joins those of the last months."
"$EXDATE" run "$corpus/notices" --prices "$corpus/prices.csv" >/dev/null
show run "$day/notices"

step "See what touches the book."
show impact --as-of 2027-01-25

step "Settle the finding: a sentence that the reader did not understand."
show dismiss $LINDAUER unread_sentence -m "A voucher for visitors is no distribution"

step "The market has closed. Enter the prices, and approve."
show set $WEIDACH cum_price=21.40
show set $LINDAUER cum_price=80.00
show approve $WEIDACH $LINDAUER

step "Write a letter for each account."
show letters $LINDAUER --out demo-desk/letters

step "Tuesday morning. Check the clearer's file, in which four positions are wrong."
show reconcile "$day/clearer.csv" --as-of 2027-01-26 || [ $? -eq 1 ]

step "Settle one break. The others stay on the Today page."
show settle 4 -m "The clearer rounds up, and will correct it tonight"

step "To open the page:"
printf '\n  %s serve --desk demo-desk --as-of 2027-01-26\n' "$EXDATE"
