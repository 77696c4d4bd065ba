return {1, 2.9, -2.9, 'a', true, false, {3, {4}}, nil, 5}
return {KEYS[1], ARGV[1], ARGV[2], #KEYS, #ARGV}
return
return {ok='fine'}
return {err='MY bad'}
return redis.status_reply('A\r\nB')
return redis.error_reply('MY bad')
return redis.error_reply('single')
return redis.sha1hex('')
return redis.call('set', KEYS[1], ARGV[1])
return {redis.call('incrby', KEYS[1], 30), type(redis.call('get', KEYS[1])), redis.call('ttl', KEYS[1]), redis.call('type', KEYS[1]).ok}
redis.call('set', KEYS[1], 1700000000.123456) return redis.call('get', KEYS[1])
redis.call('set', KEYS[1], 1700000000123456) return redis.call('get', KEYS[1])
redis.call('set', KEYS[1], 0.1) return {redis.call('get', KEYS[1]), redis.call('mget', KEYS[1], KEYS[1])}
return redis.call('incr', KEYS[1])
return redis.pcall('incr', KEYS[1])
return {pcall(redis.call, 'incr', KEYS[1])}
redis.call('set', KEYS[1], 'kept') error('stop')
return {redis.call('get', KEYS[1]), redis.call('del', KEYS[1]), redis.call('get', KEYS[1]) == false}
return redis.call()
return redis.call('get', {})
return redis.call('nothing')
return redis.call('multi')
return redis.call('ping')
return #redis.call('time')
return undefined
global = 1
string.len = nil
error({err='MY bad'})
return {pcall(error, 'plain', 0)}
return {pcall(function() error('placed') end)}
return {select(2, pcall(function() error({code=7}) end)).code}
return {xpcall(function() error('x', 0) end, function(e) return e .. '!' end)}
return 1 +
return nil + 1
return {tostring(1/3), tostring(1e15), tostring(1e100), tostring(2^53), tostring(-0.00001234), tostring(100), tostring(1/0), 1700000000.123 .. '', 1 .. 2}
return {tonumber('0x10'), tonumber('1e2'), tonumber(' 5 '), tonumber('z', 36), tostring(tonumber('1.25')), tostring(tonumber('x')), tostring(tonumber(''))}
return {tostring(tonumber('1700000000123')), tostring(tonumber('12345678901234567890')), tostring(tonumber('-.5')), tostring(tonumber('1e')), tostring(tonumber('1-2')), tostring(tonumber(nil == 1))}
return {ARGV[1] + 1, ARGV[1] * 2, 7 % 3, -7 % 3, 2 ^ 10, 2147483647 + 1, 65536 * 65536, tostring(7 / 2), tostring(5.5 % 2), -(-2147483648)}
return {math.floor(-1.5), math.ceil(1.2), math.max(1, 5, 3), math.min(2, -1), math.abs(-3), math.floor(1700000000123.7), math.fmod(7, 3), math.fmod(-7, 3), math.pow(2, 40), tostring(math.sqrt(2)), tostring(math.log(10)), tostring(math.exp(1))}
return {math.floor(1700000000123 / 1000), 1700000000123 % 1000, math.max(1700000000123, 5), tostring(math.modf(3.7)), tostring(select(2, math.modf(-3.5))), tostring(1.5 ^ 2.5)}
return {string.format('%d %5d %-5d| %05d %+d %x %X %o %c %%', 1, 2, 3, -4, 5, 255, 255, 8, 65), string.format('%d', 1700000000123)}
return {string.format('%.2f %8.3f %f %.0f %e %.2E %g %g %.3g', 1.005, 2.5, 1/3, 2.5, 1234.5, 0.00012, 1e20, 0.5, 1234.5)}
return {string.format('%s %10s %-4s| %.2s %s', 'a', 'b', 'c', 'long', 0.1), string.format('%q', 'a"b\n\0')}
return {('abc'):upper(), ('AbC\200'):lower(), ('abc'):reverse(), ('abc'):rep(2), ('abc'):rep(-1), ('hello'):sub(2, -2), ('hello'):sub(-3), ('hello'):sub(9), ('abc'):len(), ('abc'):byte(1, -1)}
return {string.char(72, 255), '\255\0x', #'\255'}
return {string.find('hello world', 'o w')}
return {string.find('a.b', '.', 1, true)}
return {string.find('abc', '', 10)}
return {string.find('key=value', '(%w+)=(%w+)')}
return {string.match('12:34:56', '^(%d+):(%d+):(%d+)$')}
return {string.match('  trim  ', '^%s*(.-)%s*$'), string.match('abc', '()b()')}
return {string.match('f(a(b)c)d', '%b()'), string.match('THE (quick) fox', '%f[%a]%l+'), string.match('abab', '(ab)%1'), string.match('a-]', '[]-]+'), string.match('x9_', '[^%a]+'), string.match('color', 'colou?r')}
return {string.gsub('hello world', 'o', '0')}
return {string.gsub('hello world', '(%w+)', '<%1%%%0>', 1)}
return {string.gsub('abc', '', '-')}
return {string.gsub('abc', 'b*', '-')}
return {string.gsub('aaa', '^a', 'b')}
return {string.gsub('$a $b $c', '%$(%w)', {a=1.5, b=false})}
return {string.gsub('a b', '%w', function(c) return c:upper() .. c end)}
local all = {} for k, v in string.gmatch('a=1, b=2', '(%w+)=(%w+)') do all[#all + 1] = v .. k end return all
return string.find('a', '[a')
return string.find('a', '(a')
local t = {3, 1, 2} table.sort(t) table.insert(t, 4) table.insert(t, 1, 0) table.remove(t, 2) return {table.concat(t, ','), table.getn(t), unpack(t)}
local t = {'b', 'c', 'a'} table.sort(t, function(x, y) return x > y end) return {t, table.remove(t), table.concat({1.5, 2}, '', 1, 2), table.concat({})}
local n = 0 for _, v in pairs({a=1, b=2, 3}) do n = n + v end for i, v in ipairs({4, 5}) do n = n + i * v end return {n, select('#', 1, nil, 3), next({}) == nil}
local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end return fib(15)
local t = setmetatable({}, {__index=function(_, k) return k .. '!' end}) return {t.a, rawget(t, 'a') == nil, rawequal(t, t), type(t), _VERSION}
return {cjson.encode({1, 'a/\n\1', true, {}, {x=0.5}}), cjson.encode('\200')}
local v = cjson.decode('{"a":[1,2.5,"\\u00e9",null,false],"b":{"c":1700000000123}}') return {v.a[1], tostring(v.a[2]), v.a[3], v.a[4] == cjson.null, v.b.c, cjson.encode(v.a)}
return {(pcall(cjson.decode, '{'))}
return {tostring(tonumber('25000000000000000000')), tostring(tonumber('-')), tonumber('5\n'), tonumber('\t5'), tostring(tonumber('1.5', 10)), tonumber(7), tonumber('-0x1f'), tostring(tonumber('1f'))}
return {string.sub(1234567.125, 1, 20), string.len(1700000000123.5), math.random(5, 5), math.random(1), math.random(0, 2147483646) >= 0}
return {{double=1.5}, {map={a=1}}}
return {assert(1, 'm'), (pcall(assert, false, 'm'))}
