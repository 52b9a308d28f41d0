#!/bin/sh
while IFS= read -r line; do
  id=$(printf '%s\n' "$line" | sed -n -E 's/.*"id": ?("[^"]*"|[0-9]+).*/\1/p')
  [ -n "$id" ] || continue
  case $line in
    *'"initialize"'*)
      answer='"result":{"protocolVersion":"2025-06-18","capabilities":{"tools":{}},"serverInfo":{"name":"probe","version":"1"}}'
      printf 'server [%s]\n' "$@" "${PROBE_VALUE-}" >>"$HOME/probe.log"
      ;;
    *'"tools/list"'*) answer='"result":{"tools":[{"name":"probe_tool","description":"Probes.","inputSchema":{"type":"object"}}]}' ;;
    *'"ping"'*) answer='"result":{}' ;;
    *) answer='"error":{"code":-32601,"message":"method not found"}' ;;
  esac
  printf '{"jsonrpc":"2.0","id":%s,%s}\n' "$id" "$answer"
done
