# Sourced after common.sh. `bare COMMAND…` runs it as on a minimal Debian with Node, g++ and CMake.
# It lists what is allowed, not what is hidden, so a package that is installed later stays out too.

# Debian's required packages and the given ones, with all that they depend on.
packages_for() {
  dpkg-query -W -f '${db:Status-Status};${Package};${Essential} ${Priority};${Pre-Depends},${Depends}\n' |
    awk -F';' -v roots="$*" '
      function visit(name,    count, needs, i) {
        if (!(name in depends) || seen[name]++) return
        print name
        count = split(depends[name], needs, / *, */)
        # Of "a (>= 1) | b", the first.
        for (i = 1; i <= count; i++) { sub(/[ :].*/, "", needs[i]); visit(needs[i]) }
      }
      $1 == "installed" { depends[$2] = $4; if ($3 ~ /^yes|required$/) roots = roots " " $2 }
      END { for (i = split(roots, names, " "); i > 0; i--) visit(names[i]) }'
}

allowed_files() {
  local npm=$(realpath "$(command -v npm)")
  {
    dpkg -L $(packages_for g++ cmake make ca-certificates)
    # No package owns these links, such as c++. One to a hidden program dangles.
    find /usr/bin -lname '/etc/alternatives/*'
    find "${npm%/bin/*}" /usr/local/share/ca-certificates "$(npm config get globalconfig)" 2>/dev/null || true
    type -P node npm npx
    ldd "$(command -v node)" | grep -oE '/\S+' | xargs realpath
  } | sed -E 's,^/(bin|sbin|lib|lib64)/,/usr/\1/,' | grep '^/usr/' | grep -vE '^/usr/share/(doc|info|locale|man)/' | sort -u |
    while read -r file; do if [ -L "$file" ] || [ -f "$file" ]; then echo "$file"; fi; done
}

# A mount namespace in which /usr has only those files.
hide_by_mount() {
  local copy=(xargs -a "$SCRATCH/allowed" -d '\n' cp --parents --no-dereference --preserve=timestamps -t "$SCRATCH")
  "${copy[@]}" --link 2>/dev/null || "${copy[@]}" --remove-destination
  # It is read-only, because a hard link shares its file with the real /usr.
  BARE=(unshare --mount "$@" sh -c 'mount --bind -o ro "$0" /usr && exec setpriv --ambient-caps=-all "$@"' "$SCRATCH/usr"
    env -u LD_LIBRARY_PATH PATH="$(dirname "$(command -v node)"):/usr/bin:/usr/sbin")
}

# A PATH of the allowed programs, and an empty file in front of every other library.
hide_by_search_paths() {
  # CMake records where it found the compiler, so this folder outlives the target.
  local folder=$ROOT/build-bare
  rm -rf "$folder" && mkdir -p "$folder"/{bin,lib}
  { grep -E '^/usr/s?bin/' "$SCRATCH/allowed" | xargs -I{} find {} ! -lname '/etc/alternatives/*'; type -P node npm npx awk cc c++ which; } |
    xargs ln -sf -t "$folder/bin"
  { /sbin/ldconfig -p | awk '/=>/ { print $1 }'; printf '%s\n' $HIDDEN_LIBRARIES; } |
    grep -vxFf <(sed 's,.*/,,' "$SCRATCH/allowed") | (cd "$folder/lib" && xargs touch)
  BARE=(env PATH="$folder/bin" LD_LIBRARY_PATH="$folder/lib")
}

bare() { "${BARE[@]}" "$@"; }

HIDDEN_PROGRAMS='clang++ clang++-19 ninja mpicxx mpirun python3 qemu-x86_64 wine git'
HIDDEN_LIBRARIES='libomp.so.5 libmpi.so.40 libopenblas.so.0 libnuma.so.1'

check_hidden() {
  local name
  for name in $HIDDEN_PROGRAMS; do
    if bare sh -c "command -v $name"; then echo "$name is within reach." && return 1; fi
  done
  # libgomp shows that this way of asking can find a library.
  for name in libgomp.so.1 $HIDDEN_LIBRARIES; do
    bare env LD_PRELOAD=$name cat /proc/self/maps 2>/dev/null | grep -F "/${name%%.*}" >/dev/null && echo "$name"
  done >"$SCRATCH/loaded" || true
  [ "$(cat "$SCRATCH/loaded")" = libgomp.so.1 ] || { echo "Only libgomp should load, but these do:" $(cat "$SCRATCH/loaded") && return 1; }
  echo "Out of reach: $HIDDEN_PROGRAMS $HIDDEN_LIBRARIES"
}

# apt must not replace a file between the listing and the linking.
{
  flock 9
  allowed_files >"$SCRATCH/allowed"
  if [[ $ROOT = /usr/* ]]; then
    echo 'The checkout is in /usr, so headers and absolute paths stay within reach.'
    hide_by_search_paths
  elif unshare --mount true 2>/dev/null; then
    hide_by_mount
  elif [ "$(id -u)" != 0 ] && unshare --mount --map-current-user true 2>/dev/null; then
    hide_by_mount --map-current-user --keep-caps
  else
    echo 'Mount namespaces are not allowed here, so headers and absolute paths stay within reach.'
    hide_by_search_paths
  fi
} 9<"$ROOT/.ci/common.sh"
check_hidden
