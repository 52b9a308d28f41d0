#!/bin/sh
echo 'hook ran' >>"$HOME/probe.log"
