#!/usr/bin/env bash
# The README, the manual and the committed reports lead nowhere that does not exist.
# shellcheck source=tests/support/tap.sh
source "$(dirname "$0")/../support/tap.sh"

# A page without its blocks of code.
prose() {
    awk '/^```/ { fenced = !fenced; next } !fenced && !/^    /' "$1"
}

# The anchors of its headings, by GitHub's rule.
anchors() {
    prose "$1" | sed -En 's/^#+ //p' | tr '[:upper:]' '[:lower:]' | tr -cd 'a-z0-9 _\n-' | tr ' ' - |
        awk '{ print $0 (seen[$0] ? "-" seen[$0] : ""); seen[$0]++ }'
}

# broken_links PAGE...: a line for each link to a missing file or heading. Other hosts are not asked.
broken_links() {
    local page link file
    for page; do
        while read -r link; do
            file=${link%%#*}
            file=$(dirname "$page")/${file:-$(basename "$page")}
            if [[ ! -e $file ]] || { [[ $link == *#* ]] && ! grep -qFx -- "${link#*#}" <(anchors "$file"); }; then
                echo "$page: $link"
            fi
        done < <(prose "$page" | grep -oE '\]\([^)]+\)' | sed -E 's/^\]\((.*)\)$/\1/; /^https?:/d')
    done
}

test_broken_links_are_found() {
    printf '%s\n' "# The paper's rows" '[a](#the-papers-rows) [b](#rows) ![c](c.svg) [d](page.md)' >page.md
    diff <(broken_links page.md) <(printf 'page.md: %s\n' '#rows' c.svg)
}

test_every_link_leads_somewhere() {
    local pages
    mapfile -t pages < <(find "$ROOT/README.md" "$ROOT/docs" "$ROOT/results" -name '*.md')
    broken_links "${pages[@]}" >broken.txt
    diff broken.txt /dev/null
}

test_the_readme_lists_every_page() {
    local page
    for page in "$ROOT"/docs/*.md; do
        grep -qF "(docs/${page##*/})" "$ROOT/README.md"
    done
}

test_pages_that_the_source_names_exist() {
    local page pages
    pages=$(grep -rIhoE --exclude-dir={build,.git} 'docs/[a-z-]+\.md' "$ROOT" | sort -u)
    for page in $pages; do
        ls "$ROOT/$page"
    done
}

# If this fails, run `make docs`.
test_options_defaults_and_limits_are_those_of_the_code() {
    local page
    for page in "$ROOT"/docs/{commands,data}.md; do
        grep -q '^<!-- make docs' "$page"
        "$(dirname "$SETBENCH")/tests/docs/reference" "$page" | diff "$page" -
    done
}

run_tests
