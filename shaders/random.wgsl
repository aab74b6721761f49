// Threefry-4×32-20 and xoshiro128++, word for word as in src/stats/random.ts.

const FOR_MOCK = 0u;
const FOR_CHAIN = 1u;
const FOR_START = 2u;

fn rotate(word: u32, by: u32) -> u32 {
  return (word << by) | (word >> (32u - by));
}

fn two_rounds(words: vec4u, by: vec4u) -> vec4u {
  var w = words;
  w.x += w.y; w.y = rotate(w.y, by.x) ^ w.x;
  w.z += w.w; w.w = rotate(w.w, by.y) ^ w.z;
  w.x += w.w; w.w = rotate(w.w, by.z) ^ w.x;
  w.z += w.y; w.y = rotate(w.y, by.w) ^ w.z;
  return w;
}

fn odd_rounds(words: vec4u) -> vec4u {
  return two_rounds(two_rounds(words, vec4u(10, 26, 11, 21)), vec4u(13, 27, 23, 5));
}

fn even_rounds(words: vec4u) -> vec4u {
  return two_rounds(two_rounds(words, vec4u(6, 20, 17, 11)), vec4u(25, 10, 18, 20));
}

fn threefry(key: vec4u, counter: vec4u) -> vec4u {
  let parity = 0x1bd11bdau ^ key.x ^ key.y ^ key.z ^ key.w;
  var w = odd_rounds(counter + key) + vec4u(key.yzw, parity + 1u);
  w = even_rounds(w) + vec4u(key.zw, parity, key.x + 2u);
  w = odd_rounds(w) + vec4u(key.w, parity, key.x, key.y + 3u);
  w = even_rounds(w) + vec4u(parity, key.xy, key.z + 4u);
  return odd_rounds(w) + vec4u(key.xyz, key.w + 5u);
}

fn to_uniform(words: vec4u) -> vec4f {
  return (vec4f(words >> vec4u(9u)) + 0.5) / 8388608.0;
}

fn next_uniform(state: ptr<function, vec4u>) -> f32 {
  var s = *state;
  let word = rotate(s.x + s.w, 7u) + s.x;
  let shifted = s.y << 9u;
  s.z ^= s.x; s.w ^= s.y; s.y ^= s.z; s.x ^= s.w; s.z ^= shifted;
  s.w = rotate(s.w, 11u);
  *state = s;
  return to_uniform(vec4u(word)).x;
}

// The polar method. The sine and cosine of WGSL are too rough for Box–Muller.
fn normal_pair(state: ptr<function, vec4u>) -> vec2f {
  var pair = vec2f(1.0);
  while (dot(pair, pair) >= 1.0) {
    let first = next_uniform(state);
    pair = 2.0 * vec2f(first, next_uniform(state)) - 1.0;
  }
  let radius = dot(pair, pair);
  return pair * sqrt(max(0.0, -2.0 * log(radius) / radius));
}
