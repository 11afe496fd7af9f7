#!/bin/sh
# Maven has Kafka's jars, but not its scripts. This stands for the two that the compose file calls.
case "$0" in
*storage.sh) class=kafka.tools.StorageTool ;;
*) class=kafka.Kafka ;;
esac
exec java $KAFKA_HEAP_OPTS -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -Dorg.slf4j.simpleLogger.defaultLogLevel=warn \
    -cp '/opt/kafka/libs/*' "$class" "$@"
