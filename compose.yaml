# Throwaway servers for `npm run test:all`. They take no password, so they listen on loopback only.
services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_HOST_AUTH_METHOD: trust
    ports: ['127.0.0.1:5432:5432']
    tmpfs: [/var/lib/postgresql/data]
    healthcheck:
      test: pg_isready --host 127.0.0.1
      interval: 2s
      retries: 30

  mariadb:
    image: mariadb:10.11
    environment:
      MARIADB_ALLOW_EMPTY_ROOT_PASSWORD: 'yes'
    ports: ['127.0.0.1:3306:3306']
    tmpfs: [/var/lib/mysql]
    healthcheck:
      test: healthcheck.sh --connect --innodb_initialized
      interval: 2s
      retries: 30

  mysql:
    image: mysql:8.4
    environment:
      MYSQL_ALLOW_EMPTY_PASSWORD: 'yes'
    ports: ['127.0.0.1:3307:3306']
    tmpfs: [/var/lib/mysql]
    healthcheck:
      test: mysqladmin ping --host 127.0.0.1
      interval: 2s
      retries: 60
