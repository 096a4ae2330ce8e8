# A scratch MongoDB server, stopped when the calling script ends. It sets TEST_MONGODB_URL.
# The program is the mongod on PATH, or else conda-forge's, if micromamba is there to install it.

start_mongodb() {
  local mongod port
  mongodb_folder=$(mktemp -d)
  trap stop_mongodb EXIT
  if ! mongod=$(command -v mongod); then
    if ! command -v micromamba >/dev/null; then
      echo 'Skipped: neither mongod nor micromamba is installed. Mongoose runs on its stand-in.'
      return
    fi
    micromamba create -y -q -p "$mongodb_folder/program" --override-channels -c conda-forge mongodb=8
    mongod=$mongodb_folder/program/bin/mongod
  fi
  port=$(node -e "const s = net.createServer().listen(0, '127.0.0.1', () => {
    console.log(String(s.address().port));
    s.close();
  })")
  mkdir "$mongodb_folder/data"
  "$mongod" --dbpath "$mongodb_folder/data" --bind_ip 127.0.0.1 --port "$port" --nounixsocket \
    >"$mongodb_folder/log" 2>&1 &
  mongodb_pid=$!
  until grep -qs 'Waiting for connections' "$mongodb_folder/log"; do
    kill -0 "$mongodb_pid" 2>/dev/null || { tail -n 20 "$mongodb_folder/log"; exit 1; }
    sleep 0.2
  done
  "$mongod" --version | sed -n 1p
  export TEST_MONGODB_URL=mongodb://127.0.0.1:$port/dq_ci
}

stop_mongodb() {
  if [ -n "${mongodb_pid:-}" ] && kill "$mongodb_pid" 2>/dev/null; then
    wait "$mongodb_pid" || true
  fi
  rm -rf "$mongodb_folder"
}
