"use strict";
// The viewer's kinds of drawing. Colours stay in sRGB throughout, as in the PNG figures.

/** What colours the surface: each element's own paint, the nodes' times, or the nodes' state at one instant. */
const SHADING = { paint: 0, isochrones: 1, wave: 2 };
/** The nodes' states lie in rows of this length, which every WebGL 2 device can hold. */
const STATE_ROW = 2048;
/** Room for the nine colours of a wave, or for one colour for each band of isochrones. */
const MOST_STOPS = 40;

const SURFACE_SHADERS = {
  vertexShader: `
    uniform highp sampler2D states;
    in int node;
    in vec4 paint;
    flat out vec4 elementPaint;
    centroid out vec2 state;
    out vec3 corner, seen;
    void main() {
      elementPaint = paint;
      state = texelFetch(states, ivec2(node % ${STATE_ROW}, node / ${STATE_ROW}), 0).xy;
      corner = vec3(equal(ivec3(gl_VertexID % 3), ivec3(0, 1, 2)));
      seen = (modelViewMatrix * vec4(position, 1.0)).xyz;
      gl_Position = projectionMatrix * vec4(seen, 1.0);
    }`,
  fragmentShader: `
    uniform int shading;
    uniform bool edges;
    uniform float bands, paleness, pixelRatio;
    uniform vec3 stops[${MOST_STOPS}], ink, blank;
    flat in vec4 elementPaint;
    centroid in vec2 state;
    in vec3 corner, seen;

    vec3 ramp(float position) {
      float scaled = 8.0 * clamp(position, 0.0, 1.0);
      int low = min(int(scaled), 7);
      return mix(stops[low], stops[low + 1], scaled - float(low));
    }

    float line(float pixelsAway) {
      return 1.0 - smoothstep(0.2, 1.1, pixelsAway / pixelRatio);
    }

    void main() {
      float slope = max(fwidth(state.x), 1e-6);
      vec3 colour = elementPaint.rgb;
      bool conducts = elementPaint.a > 0.5;
      if (conducts && shading == ${SHADING.wave}) {
        colour = state.x >= 0.0 ? ramp(state.y) : blank;
      } else if (conducts && shading == ${SHADING.isochrones}) {
        colour = stops[int(clamp(state.x, 0.0, bands - 1.0))];
        if (state.x > 0.5) colour = mix(colour, ink, 0.55 * line(abs(state.x - round(state.x)) / slope));
        if (state.y < 0.999) colour = blank;
      }
      vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
      colour = mix(colour, ink, 0.55 * (1.0 - clamp(dot(normal * sign(normal.z), vec3(-0.3, 0.4, 1.0)), 0.0, 1.0)));
      if (edges) {
        vec3 heights = 1.0 / max(fwidth(corner), 1e-6), away = corner * heights;
        // Edges fade out where elements are so small that they would only darken the picture.
        float strength = 0.5 * smoothstep(1.0, 10.0, (heights.x + heights.y + heights.z) / (3.0 * pixelRatio));
        colour = mix(colour, ink, strength * line(min(away.x, min(away.y, away.z))));
      }
      gl_FragColor = vec4(mix(colour, vec3(1.0), paleness), 1.0);
    }`,
};

/** Only the depths of the faces that look away from the eye. The nearest of them ends the wall that is seen. */
const WALL_END_SHADERS = {
  vertexShader: "void main() { gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0); }",
  fragmentShader: "void main() { if (gl_FrontFacing) discard; gl_FragColor = vec4(0.0); }",
};

/** Lifts a mark towards the eye, so that the surface it lies on does not swallow it. */
const LIFTED_VERTEX = `
  uniform float lift, size, pixelRatio;
  uniform vec4 cut;
  out float beyondCut;
  void main() {
    beyondCut = dot(position, cut.xyz) - cut.w;
    gl_PointSize = size * pixelRatio;
    gl_Position = projectionMatrix * (modelViewMatrix * vec4(position, 1.0) + vec4(0.0, 0.0, lift, 0.0));
  }`;

/** For lines and triangles of one colour. */
const PLAIN_SHADERS = {
  vertexShader: LIFTED_VERTEX,
  fragmentShader: `
    uniform vec3 colour;
    in float beyondCut;
    void main() {
      if (beyondCut > 0.0) discard;
      gl_FragColor = vec4(colour, 1.0);
    }`,
};

/** Discs whose outer `rim` share is ink, and whose inner `hole` share is left open. */
const DOT_SHADERS = {
  vertexShader: LIFTED_VERTEX,
  fragmentShader: `
    uniform float rim, hole;
    uniform vec3 colour, ink;
    in float beyondCut;
    void main() {
      float radius = 2.0 * length(gl_PointCoord - 0.5);
      if (radius > 1.0 || radius < hole || beyondCut > 0.0) discard;
      gl_FragColor = vec4(radius > 1.0 - rim ? ink : colour, 1.0);
    }`,
};
