#!/bin/sh
# Unpacks SWI-Prolog 9.2 from Debian 13 into PREFIX on Debian 12, whose own 9.0.4 is too old for janus.
# Changes no system package and no apt setting. Usage: swipl-prefix.sh PREFIX
set -eu
mkdir -p "$1"
prefix=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work/lists/partial" "$work/cache/archives/partial" "$work/none" "$prefix/bin"
cd "$work"

# The archive that this machine already uses for its own release.
archive=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Release: bookworm' 'Component: main' | head -n 1)
for suite in bookworm trixie; do
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $archive $suite main"
done > sources.list
private_apt() {
    apt-get -qq -o Dir::Etc::sourcelist="$work/sources.list" -o Dir::Etc::sourceparts="$work/none" \
        -o Dir::State::lists="$work/lists" -o Dir::Cache="$work/cache" "$@"
}
private_apt update
private_apt download swi-prolog-core/trixie swi-prolog-core-packages/trixie libtcmalloc-minimal4/bookworm
for package in ./*.deb; do dpkg-deb -x "$package" "$prefix"; done

home=$prefix/usr/lib/swi-prolog
arch=$(ls "$home/bin" | grep -e -linux)
libs=$(dirname "$(ls "$prefix"/usr/lib/*/libswipl.so.9)")
quoted() { printf "'%s'" "$(printf %s "$1" | sed "s/'/'\\\\''/g")"; }
cat > "$prefix/bin/swipl" <<WRAPPER
#!/bin/sh
case \$(locale charmap 2>&1) in UTF-8) ;; *) export LC_ALL=C.UTF-8 ;; esac
LD_LIBRARY_PATH=$(quoted "$libs") SWI_HOME_DIR=$(quoted "$home") exec $(quoted "$home/bin/$arch/swipl") "\$@"
WRAPPER
chmod +x "$prefix/bin/swipl"
ln -sf "$libs"/libswipl.so* "$home/lib/$arch/"                     # where janus links and loads from
"$prefix/bin/swipl" -f none --no-packs -q -g 'make_library_index(swi(library))' -t halt  # the package's post-install step
# What janus and clpfd load at each start. One process cannot compile a library that it has in use.
for library in lists apply error debug option pairs assoc yall apply_macros dialect/swi/syspred_options predicate_options; do
    "$prefix/bin/swipl" -f none --no-packs -q -g "qcompile(library($library))" -t halt
done
# Loading clpfd from source takes a quarter of a second at each start; compiled, a tenth of that.
"$prefix/bin/swipl" -f none --no-packs -q -O -g 'qcompile(library(clpfd))' -t halt
