/**
 * At least one working call of every command, for permission-matrix.test.ts. `HELP` subcommands need none.
 *
 * - Examples are parted by `|` or a line break. In `A; B`, A only prepares the connection for B.
 * - `$kind` is a key that holds what `FIXTURES` makes of that kind, and `$kind2` is a second one. Keys are marked here,
 *   not read from the command table, so that a key which the table overlooks is still tried.
 * - `%name` is a value that the test supplies.
 * - An example of a command that can write must change something.
 */

const LATER = 4_000_000_000;

export const FIXTURES = {
  none: "",
  string: "SET $ 10",
  volatile: `SET $ 10 EXAT ${LATER + 1}`,
  weights: "MSET $1 3 $2 2 $3 1",
  hash: `HSET $ f 1 g 2; HEXPIREAT $ ${LATER + 1} FIELDS 1 g`,
  list: "RPUSH $ 1 2 3",
  set: "SADD $ a b c",
  otherset: "SADD $ c d",
  zset: "ZADD $ 1 a 2 b 3 c",
  otherzset: "ZADD $ 3 c 4 d",
  stream: "XADD $ 1-1 f v; XADD $ 2-1 f v; XGROUP CREATE $ g 0; XREADGROUP GROUP g ann COUNT 1 STREAMS $ >",
  hll: "PFADD $ a b",
  geo: "GEOADD $ 13 38 a 15 37 b",
  json: 'JSON.SET $ . {"n":2,"s":"a","b":true,"a":[1,2],"o":{"k":1}}',
  bloom: "BF.ADD $ a",
};

export const EXAMPLES = `
GET $string | SET $string v | SET $string v GET | SETNX $none v | SETEX $string 999 v | PSETEX $string 999000 v
GETSET $string v | GETDEL $string | GETEX $string EX 999 | MGET $string $string2 | MSET $string v $string2 v
MSETNX $none v $none2 v | STRLEN $string | APPEND $string v | GETRANGE $string 0 1 | SUBSTR $string 0 1
SETRANGE $string 0 v | INCR $string | DECR $string | INCRBY $string 2 | DECRBY $string 2 | INCRBYFLOAT $string 0.5
LCS $string $string2

DEL $string $list | UNLINK $string $list | EXISTS $string $list | TOUCH $string $list | TYPE $string
RENAME $string $list | RENAMENX $string $none | MOVE $string 1 | COPY $string $none | COPY $string $none DB 1
COPY $string $list REPLACE | OBJECT ENCODING $string | OBJECT REFCOUNT $string | OBJECT FREQ $string
OBJECT IDLETIME $string | MEMORY USAGE $string | DUMP $string | RESTORE $none 0 %dump
EXPIRE $string 999 | PEXPIRE $string 999000 | EXPIREAT $string ${LATER} | PEXPIREAT $string ${LATER}000
TTL $volatile | PTTL $volatile | EXPIRETIME $volatile | PEXPIRETIME $volatile | PERSIST $volatile
SCAN 0 COUNT 100000 | KEYS * | RANDOMKEY | DBSIZE | FLUSHDB | FLUSHALL | SWAPDB 0 1
SORT $list STORE $none | SORT $list STORE $none STORE $none2 | SORT $list BY $weights* STORE $none
SORT $list GET $weights* STORE $none | SORT_RO $list | SORT_RO $list BY $weights* | SORT_RO $list BY nosort GET $weights*

HSET $hash f 3 | HMSET $hash f 3 | HSETNX $hash h 3 | HGET $hash f | HEXISTS $hash f | HSTRLEN $hash f | HMGET $hash f g
HLEN $hash | HGETALL $hash | HKEYS $hash | HVALS $hash | HDEL $hash f | HINCRBY $hash f 1 | HINCRBYFLOAT $hash f 0.5
HRANDFIELD $hash | HSCAN $hash 0 | HEXPIRE $hash 999 FIELDS 1 f | HPEXPIRE $hash 999000 FIELDS 1 f
HEXPIREAT $hash ${LATER} FIELDS 1 f | HPEXPIREAT $hash ${LATER}000 FIELDS 1 f | HTTL $hash FIELDS 1 g
HPTTL $hash FIELDS 1 g | HEXPIRETIME $hash FIELDS 1 g | HPEXPIRETIME $hash FIELDS 1 g | HPERSIST $hash FIELDS 1 g
HGETDEL $hash FIELDS 1 f | HGETEX $hash EX 999 FIELDS 1 f | HSETEX $hash EX 999 FIELDS 1 f 3

LPUSH $list v | RPUSH $list v | LPUSHX $list v | RPUSHX $list v | LPOP $list | RPOP $list | BLPOP $none $list 1
BRPOP $none $list 1 | LMPOP 2 $none $list LEFT | BLMPOP 1 2 $none $list LEFT | LMOVE $list $list2 LEFT LEFT
RPOPLPUSH $list $list2 | BLMOVE $list $list2 LEFT LEFT 1 | BRPOPLPUSH $list $list2 1 | LLEN $list | LINDEX $list 0
LSET $list 0 v | LRANGE $list 0 -1 | LTRIM $list 0 0 | LINSERT $list BEFORE 2 v | LREM $list 0 2 | LPOS $list 2

SADD $set v | SREM $set a | SMOVE $set $otherset a | SISMEMBER $set a | SMISMEMBER $set a v | SCARD $set | SMEMBERS $set
SPOP $set | SRANDMEMBER $set | SSCAN $set 0 | SINTER $set $otherset | SUNION $set $otherset | SDIFF $set $otherset
SINTERSTORE $none $set $otherset | SUNIONSTORE $none $set $otherset | SDIFFSTORE $none $set $otherset
SINTERCARD 2 $set $otherset

ZADD $zset 4 v | ZINCRBY $zset 1 a | ZREM $zset a | ZCARD $zset | ZSCORE $zset a | ZMSCORE $zset a b | ZRANK $zset a
ZREVRANK $zset a | ZSCAN $zset 0 | ZRANDMEMBER $zset | ZRANGE $zset 0 -1 | ZREVRANGE $zset 0 -1
ZRANGEBYSCORE $zset 1 2 | ZREVRANGEBYSCORE $zset 2 1 | ZRANGEBYLEX $zset - + | ZREVRANGEBYLEX $zset + -
ZRANGESTORE $none $zset 0 -1 | ZCOUNT $zset 1 2 | ZLEXCOUNT $zset - + | ZREMRANGEBYRANK $zset 0 0
ZREMRANGEBYSCORE $zset 1 1 | ZREMRANGEBYLEX $zset - + | ZPOPMIN $zset | ZPOPMAX $zset | BZPOPMIN $none $zset 1
BZPOPMAX $none $zset 1 | ZMPOP 2 $none $zset MIN | BZMPOP 1 2 $none $zset MIN | ZUNION 2 $zset $otherzset
ZINTER 2 $zset $otherzset | ZDIFF 2 $zset $otherzset | ZUNIONSTORE $none 2 $zset $otherzset
ZINTERSTORE $none 2 $zset $otherzset | ZDIFFSTORE $none 2 $zset $otherzset | ZINTERCARD 2 $zset $otherzset

XADD $stream * f v | XTRIM $stream MAXLEN 1 | XLEN $stream | XRANGE $stream - + | XREVRANGE $stream + - | XDEL $stream 1-1
XDELEX $stream IDS 1 1-1 | XACKDEL $stream g IDS 1 1-1 | XSETID $stream 9-9 | XREAD STREAMS $stream $stream2 0 0
XREADGROUP GROUP g bob STREAMS $stream $stream2 > > | XREADGROUP GROUP g streams STREAMS $stream >
XGROUP CREATE $stream h 0 | XGROUP SETID $stream g 2-1 | XGROUP DESTROY $stream g | XGROUP CREATECONSUMER $stream g bob
XGROUP DELCONSUMER $stream g ann | XACK $stream g 1-1 | XPENDING $stream g | XCLAIM $stream g bob 0 1-1
XAUTOCLAIM $stream g bob 0 0 | XINFO STREAM $stream FULL | XINFO GROUPS $stream | XINFO CONSUMERS $stream g

GETBIT $string 0 | SETBIT $string 0 1 | BITCOUNT $string | BITPOS $string 1 | BITOP OR $none $string $string2
BITFIELD $string SET u8 0 7 | BITFIELD_RO $string GET u8 0
PFADD $hll c | PFCOUNT $hll | PFCOUNT $hll $hll2 | PFMERGE $none $hll $hll2

GEOADD $geo 1 1 c | GEOPOS $geo a | GEOHASH $geo a | GEODIST $geo a b | GEOSEARCH $geo FROMMEMBER a BYRADIUS 999 km
GEOSEARCHSTORE $none $geo FROMMEMBER a BYRADIUS 999 km | GEORADIUS_RO $geo 13 38 999 km
GEORADIUS $geo 13 38 999 km STORE $none | GEORADIUS $geo 13 38 999 km STORE $none STOREDIST $zset
GEORADIUSBYMEMBER $geo a 999 km STORE $none | GEORADIUSBYMEMBER $geo a 999 km STOREDIST $none
GEORADIUSBYMEMBER_RO $geo a 999 km

JSON.GET $json | JSON.MGET $json $json2 .n | JSON.TYPE $json | JSON.STRLEN $json .s | JSON.ARRLEN $json .a
JSON.OBJLEN $json | JSON.OBJKEYS $json | JSON.RESP $json | JSON.DEBUG MEMORY $json | JSON.SET $json .n 3
JSON.MSET $json .n 3 $json2 .n 3 | JSON.MERGE $json .o {"j":1} | JSON.DEL $json .n | JSON.FORGET $json .n
JSON.CLEAR $json .a | JSON.NUMINCRBY $json .n 1 | JSON.NUMMULTBY $json .n 2 | JSON.STRAPPEND $json .s "b"
JSON.TOGGLE $json .b | JSON.ARRAPPEND $json .a 3 | JSON.ARRINSERT $json .a 0 3 | JSON.ARRPOP $json .a
JSON.ARRTRIM $json .a 0 0 | JSON.ARRINDEX $json .a 2

BF.RESERVE $none 0.01 10 | BF.ADD $bloom b | BF.MADD $bloom b c | BF.INSERT $bloom ITEMS b | BF.EXISTS $bloom a
BF.MEXISTS $bloom a b | BF.CARD $bloom | BF.INFO $bloom | BF.SCANDUMP $bloom 0 | BF.LOADCHUNK $none 1 %bloomHeader

PUBLISH news hello | SPUBLISH news hello | SUBSCRIBE news | PSUBSCRIBE news* | SSUBSCRIBE news | UNSUBSCRIBE news
PUNSUBSCRIBE news* | SUNSUBSCRIBE news | PUBSUB CHANNELS | PUBSUB SHARDCHANNELS | PUBSUB NUMSUB news
PUBSUB SHARDNUMSUB news | PUBSUB NUMPAT

EVAL %unknown 1 $string INCR | EVAL %unknown 0 $string INCR | EVAL_RO %unknown 1 $string GET
EVAL_RO %unknown 0 $string GET | EVALSHA %sha 1 $string INCR | EVALSHA %sha 0 $string INCR
EVALSHA_RO %sha 1 $string GET | EVALSHA_RO %sha 0 $string GET | FCALL write 1 $string INCR | FCALL write 0 $string INCR
FCALL_RO read 1 $string GET | FCALL_RO read 0 $string GET
SCRIPT LOAD %unknown | SCRIPT EXISTS %sha | SCRIPT FLUSH | SCRIPT KILL | SCRIPT DEBUG NO
FUNCTION LOAD %library | FUNCTION DELETE known | FUNCTION FLUSH | FUNCTION LIST WITHCODE | FUNCTION STATS
FUNCTION DUMP | FUNCTION RESTORE %libraries | FUNCTION KILL

MULTI | MULTI; EXEC | MULTI; DISCARD | WATCH $string $none | UNWATCH
PING | ECHO hello | SELECT 1 | AUTH %token | HELLO 2 | QUIT | RESET | WAIT 0 0 | READONLY | READWRITE
CLIENT ID | CLIENT GETNAME | CLIENT SETNAME me | CLIENT SETINFO lib-name mine | CLIENT INFO | CLIENT REPLY ON
CLIENT LIST | CLIENT KILL ID %waiter | CLIENT UNBLOCK %waiter

TIME | COMMAND | COMMAND COUNT | COMMAND INFO get | COMMAND LIST | COMMAND GETKEYS GET k | MONITOR | INFO all | ROLE
SLOWLOG GET | SLOWLOG LEN | SLOWLOG RESET | CONFIG GET * | CONFIG SET maxmemory-samples 9 | CONFIG RESETSTAT
ACL CAT | ACL GENPASS | ACL WHOAMI | ACL SETUSER ann off | ACL DELUSER ann | ACL GETUSER ann | ACL LIST | ACL USERS
ACL DRYRUN ann GET k | ACL RESTTOKEN ann secret
CLUSTER INFO | CLUSTER MYID | CLUSTER KEYSLOT k | CLUSTER COUNTKEYSINSLOT %slot | CLUSTER GETKEYSINSLOT %slot 9
CLUSTER SLOTS | CLUSTER SHARDS | CLUSTER NODES
`
  .split(/[|\n]/)
  .map((example) => example.trim())
  .filter(Boolean);
