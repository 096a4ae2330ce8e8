# Scratch databases on the local servers, dropped when the calling script ends.
POSTGRES=postgres://postgres@127.0.0.1:5432
MYSQL=mysql://root@127.0.0.1:3306
scratch=dq_ci_$$

on_mysql() {
  local address=${MYSQL#*@}
  mariadb -h "${address%:*}" -P "${address#*:}" -u root -e "$1"
}

drop_databases() {
  psql -q "$POSTGRES/postgres" -c 'SET client_min_messages = warning' \
    -c "DROP DATABASE IF EXISTS $scratch WITH (FORCE)"
  on_mysql "DROP DATABASE IF EXISTS $scratch"
}

fresh_databases() {
  drop_databases
  psql -q "$POSTGRES/postgres" -c "CREATE DATABASE $scratch"
  on_mysql "CREATE DATABASE $scratch CHARACTER SET utf8mb4"
}
