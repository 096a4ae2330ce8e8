# Scratch servers from conda-forge, stopped when the calling script ends.
# Each sets a variable to its URL. If that is set already, the server is not started.
declare -A SERVER_URLS=([mongodb]=TEST_MONGODB_URL [mysql]=MYSQL_8_URL [postgres]=POSTGRES_18_URL)
declare -A SERVER_PACKAGES=(
  [mongodb]='mongodb=8'
  [mysql]='mysql-server=8.4'
  [postgres]='postgresql=18 postgis pgvector'
)

server_folder=$(mktemp -d)
server_pids=()
trap stop_servers EXIT

stop_servers() {
  # This signal ends PostgreSQL at once, with all its processes. The others get no time either.
  [ -z "${postgres_pid:-}" ] || kill -QUIT "$postgres_pid" || true
  [ ${#server_pids[@]} = 0 ] || kill -KILL "${server_pids[@]}" || true
  wait 2>/dev/null
  rm -rf "$server_folder"
}

is_ours_to_start() {
  local url=${SERVER_URLS[$1]}
  [ -z "${!url:-}" ] && command -v micromamba >/dev/null
}

install_servers() {
  local server
  for server in "$@"; do
    # shellcheck disable=SC2086
    micromamba create -y -q -p "$server_folder/$server" --override-channels -c conda-forge ${SERVER_PACKAGES[$server]}
  done
}

free_port() {
  node -e "const s = net.createServer().listen(0, '127.0.0.1', () => {
    console.log(String(s.address().port));
    s.close();
  })"
}

# Waits until the log of the server $1, whose process is the last one started, has the text $2.
await_server() {
  until grep -qs "$2" "$server_folder/$1.log"; do
    kill -0 "$!" 2>/dev/null || { tail -n 20 "$server_folder/$1.log"; exit 1; }
    sleep 0.2
  done
}

start_mongodb() {
  local mongod=$server_folder/mongodb/bin/mongod data=$server_folder/mongodb-data port
  port=$(free_port)
  mkdir "$data"
  "$mongod" --dbpath "$data" --bind_ip 127.0.0.1 --port "$port" --nounixsocket >"$server_folder/mongodb.log" 2>&1 &
  server_pids+=($!)
  await_server mongodb 'Waiting for connections'
  "$mongod" --version | sed -n 1p
  export TEST_MONGODB_URL=mongodb://127.0.0.1:$port/dq_ci
}

start_mysql() {
  local port mysqld=("$server_folder/mysql/bin/mysqld" --no-defaults --user="$(id -un)" --datadir="$server_folder/mysql-data")
  port=$(free_port)
  "${mysqld[@]}" --initialize-insecure --log-error-verbosity=1
  "${mysqld[@]}" --bind-address=127.0.0.1 --port="$port" --socket="$server_folder/mysql.sock" --mysqlx=OFF \
    --skip-log-bin --innodb-flush-log-at-trx-commit=0 >"$server_folder/mysql.log" 2>&1 &
  server_pids+=($!)
  await_server mysql 'ready for connections'
  "${mysqld[0]}" --version
  export MYSQL_8_URL=mysql://root@127.0.0.1:$port
}

start_postgres() {
  local bin=$server_folder/postgres/bin data=$server_folder/postgres-data port as=()
  port=$(free_port)
  mkdir "$data"
  # It refuses to run as root.
  if [ "$(id -u)" = 0 ]; then
    chmod 755 "$server_folder"
    chown nobody "$data"
    as=(setpriv --reuid nobody --regid nogroup --clear-groups)
  fi
  "${as[@]}" "$bin/initdb" -D "$data" -U postgres -A trust -E UTF8 --no-sync --locale C.UTF-8 \
    --locale-provider icu --icu-locale en-US >/dev/null
  "${as[@]}" "$bin/postgres" -D "$data" -h 127.0.0.1 -p "$port" -k '' -F >"$server_folder/postgres.log" 2>&1 &
  postgres_pid=$!
  await_server postgres 'ready to accept connections'
  "$bin/postgres" --version
  export POSTGRES_18_URL=postgres://postgres@127.0.0.1:$port/postgres
}
