// Draws the modes of modal/picture.c. It fills the pixels itself, with a depth buffer, since WebGL
// is often missing over a remote desktop.
"use strict";

const SEQUENTIAL = [[52, 84, 164], [40, 150, 190], [110, 200, 140], [245, 215, 75], [220, 70, 40]];
const DIVERGING = [[40, 90, 180], [135, 180, 225], [238, 238, 232], [240, 160, 120], [190, 40, 40]];
const AMPLITUDE = 0.16; // of the largest motion, beside the model's radius
const PERIOD = 1600; // milliseconds

function decode(text, Type) {
    const bytes = Uint8Array.from(atob(text), character => character.charCodeAt(0));
    return new Type(bytes.buffer);
}

function cross(a, b) {
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

function triangleNormal(points, a, b, c) {
    const side = to => [0, 1, 2].map(k => points[3 * to + k] - points[3 * a + k]);
    return cross(side(b), side(c));
}

// Scaled so that the longest of the vectors has length 1.
function normalized(values, components) {
    let most = 0;
    for (let at = 0; at < values.length; at += components)
        most = Math.max(most, Math.hypot(...values.subarray(at, at + components)));
    return Float32Array.from(values, value => most ? value / most : 0);
}

function vertexNormals(points, facets) {
    const normals = new Float32Array(points.length);
    for (let f = 0; f < facets.length; f += 3) {
        const normal = triangleNormal(points, facets[f], facets[f + 1], facets[f + 2]);
        for (const vertex of facets.subarray(f, f + 3))
            normal.forEach((part, k) => normals[3 * vertex + k] += part);
    }
    for (let at = 0; at < normals.length; at += 3) {
        const length = Math.hypot(...normals.subarray(at, at + 3));
        normals.set(length ? normals.subarray(at, at + 3).map(part => part / length) : [0, 0, 1], at);
    }
    return normals;
}

// A mode has a motion and a tone from 0 to 1 at each vertex. A scalar lifts a surface along its
// normals, and only colours a solid.
function readModel(picture) {
    const points = normalized(decode(picture.points, Int16Array), 3);
    const facets = decode(picture.facets, Uint16Array);
    const scalar = picture.components === 1;
    const normals = scalar && !picture.solid ? vertexNormals(points, facets) : null;
    const modes = picture.modes.map(text => {
        const values = normalized(decode(text, Int16Array), picture.components);
        if (scalar)
            return {motion: points.map((_, at) => normals ? normals[at] * values[Math.floor(at / 3)] : 0),
                    tone: values.map(value => (1 + value) / 2)};
        return {motion: values,
                tone: Float32Array.from({length: points.length / 3},
                                        (_, v) => Math.hypot(...values.subarray(3 * v, 3 * v + 3)))};
    });
    return {points, facets, modes, edges: decode(picture.edges, Uint16Array),
            stops: scalar ? DIVERGING : SEQUENTIAL};
}

function palette(stops) {
    return Array.from({length: 256}, (_, level) => {
        const place = level / 255 * (stops.length - 1), below = Math.min(Math.floor(place), stops.length - 2);
        return stops[below].map((low, k) => low + (place - below) * (stops[below + 1][k] - low));
    });
}

// Its rows are the screen's right, up and toward the reader. At first z is up.
function rotation({yaw, pitch}) {
    const right = [Math.cos(yaw), Math.sin(yaw), 0];
    const up = [-Math.sin(yaw) * Math.sin(pitch), Math.cos(yaw) * Math.sin(pitch), Math.cos(pitch)];
    return [right, up, cross(right, up)];
}

// Pixels from the centre, for a model of radius 1, at which it fills the frame from this side.
function fittingScale(model, view, width, height) {
    const [right, up] = rotation(view);
    const reach = axis => model.points.reduce((most, _, at, p) => at % 3 ? most :
        Math.max(most, Math.abs(axis[0] * p[at] + axis[1] * p[at + 1] + axis[2] * p[at + 2])), 0);
    return Math.min(width / (reach(right) + AMPLITUDE), height / (reach(up) + AMPLITUDE)) / 2.05;
}

class Painter {
    constructor(canvas, width, height, model, view) {
        Object.assign(canvas, {width, height});
        Object.assign(this, {width, height, model, colours: palette(model.stops)});
        this.scale = fittingScale(model, view, width, height);
        this.context = canvas.getContext("2d");
        this.image = this.context.createImageData(width, height);
        this.depth = new Float32Array(width * height);
        this.screen = new Float32Array(model.points.length);
    }

    project(mode, view, swing) {
        const axes = rotation(view), scale = this.scale * view.zoom, {points} = this.model;
        const centre = [this.width / 2, this.height / 2, 0], sense = [scale, -scale, scale];
        for (let at = 0; at < points.length; at += 3)
            for (let k = 0; k < 3; k++) {
                let sum = 0;
                for (let c = 0; c < 3; c++)
                    sum += axes[k][c] * (points[at + c] + swing * mode.motion[at + c]);
                this.screen[at + k] = centre[k] + sense[k] * sum;
            }
    }

    plot(x, y, depth, tone, light) {
        const at = y * this.width + x;
        if (x < 0 || y < 0 || x >= this.width || y >= this.height || depth < this.depth[at])
            return;
        const colour = this.colours[Math.max(0, Math.min(255, Math.round(255 * tone)))];
        this.depth[at] = depth;
        for (let k = 0; k < 3; k++)
            this.image.data[4 * at + k] = light * colour[k];
        this.image.data[4 * at + 3] = 255;
    }

    triangle(a, b, c, tone) {
        const s = this.screen, x = s[3 * a], y = s[3 * a + 1], z = s[3 * a + 2];
        const ux = s[3 * b] - x, uy = s[3 * b + 1] - y, uz = s[3 * b + 2] - z;
        const vx = s[3 * c] - x, vy = s[3 * c + 1] - y, vz = s[3 * c + 2] - z;
        const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, area = ux * vy - uy * vx;
        const facing = (0.87 * area - 0.3 * nx - 0.39 * ny) / Math.sqrt(nx * nx + ny * ny + area * area);
        const light = 0.55 + 0.45 * Math.abs(facing);
        const left = Math.max(0, Math.ceil(x + Math.min(0, ux, vx)));
        const right = Math.min(this.width - 1, x + Math.max(0, ux, vx));
        const bottom = Math.min(this.height - 1, y + Math.max(0, uy, vy));
        for (let row = Math.max(0, Math.ceil(y + Math.min(0, uy, vy))); row <= bottom; row++)
            for (let column = left; column <= right; column++) {
                const u = ((column - x) * vy - (row - y) * vx) / area;
                const v = ((row - y) * ux - (column - x) * uy) / area;
                if (u >= -1e-5 && v >= -1e-5 && u + v <= 1 + 1e-5)
                    this.plot(column, row, z + u * uz + v * vz,
                              tone[a] + u * (tone[b] - tone[a]) + v * (tone[c] - tone[a]), light);
            }
    }

    // It is brought forward a little, so that the faces beside it do not hide it.
    line(a, b, tone, light, radius) {
        const s = this.screen, along = (k, t) => s[3 * a + k] + t * (s[3 * b + k] - s[3 * a + k]);
        const steps = Math.max(1, Math.ceil(Math.hypot(s[3 * b] - s[3 * a], s[3 * b + 1] - s[3 * a + 1])));
        for (let step = 0; step <= steps; step++) {
            const t = step / steps, x = Math.round(along(0, t)), y = Math.round(along(1, t));
            for (let dy = -radius; dy <= radius; dy++)
                for (let dx = -radius; dx <= radius; dx++)
                    this.plot(x + dx, y + dy, along(2, t) + 2, tone[a] + t * (tone[b] - tone[a]), light);
        }
    }

    draw(mode, view, swing) {
        const {facets, edges} = this.model;
        const legible = edges.length / 2 < this.width * this.height * view.zoom ** 2 / 60;
        this.project(mode, view, swing * AMPLITUDE);
        this.image.data.fill(0);
        this.depth.fill(-Infinity);
        for (let f = 0; f < facets.length; f += 3)
            if (facets[f + 1] === facets[f + 2])
                this.line(facets[f], facets[f + 1], mode.tone, 1, this.width > 400 ? 2 : 1);
            else
                this.triangle(facets[f], facets[f + 1], facets[f + 2], mode.tone);
        for (let e = 0; legible && e < edges.length; e += 2)
            this.line(edges[e], edges[e + 1], mode.tone, 0.5, 0);
        this.context.putImageData(this.image, 0, 0);
    }

    drawAxes(view) {
        const axes = rotation(view), pen = this.context, length = this.height / 14;
        const x = 1.6 * length, y = this.height - 1.6 * length;
        Object.assign(pen, {font: `${length / 2.4}px sans-serif`, textAlign: "center", textBaseline: "middle",
                            strokeStyle: "#5a6675", fillStyle: "#5a6675", lineWidth: 1.5});
        ["x", "y", "z"].forEach((name, c) => {
            pen.stroke(new Path2D(`M${x} ${y}l${length * axes[0][c]} ${-length * axes[1][c]}`));
            pen.fillText(name, x + 1.3 * length * axes[0][c], y - 1.3 * length * axes[1][c]);
        });
    }
}

// Calls turn(yaw, pitch, zoom) for each change, and settle() once the reader lets go.
function listen(canvas, turn, settle) {
    const keys = {ArrowLeft: [0.15, 0, 1], ArrowRight: [-0.15, 0, 1], ArrowUp: [0, -0.15, 1],
                  ArrowDown: [0, 0.15, 1], "+": [0, 0, 1.25], "=": [0, 0, 1.25], "-": [0, 0, 0.8]};
    let last = null;
    canvas.addEventListener("pointerdown", event => last = event);
    addEventListener("pointermove", event => {
        if (last)
            turn((last.clientX - event.clientX) / 120, (event.clientY - last.clientY) / 120, 1);
        last = last && event;
    });
    for (const name of ["pointerup", "pointercancel"])
        addEventListener(name, () => {
            if (last)
                settle();
            last = null;
        });
    canvas.addEventListener("keydown", event => {
        if (!keys[event.key] || event.ctrlKey || event.metaKey)
            return;
        event.preventDefault();
        turn(...keys[event.key]);
        settle();
    });
}

function describeColours(model, picture) {
    const scalar = picture.components === 1, bar = document.createElement("span");
    bar.id = "scale";
    bar.style.background = `linear-gradient(to right,${model.stops.map(stop => `rgb(${stop})`)})`;
    document.getElementById("colours").append(scalar ? "negative " : "at rest ", bar,
                                              scalar ? " positive" : " moves most");
    if (picture.coarse)
        document.getElementById("detail").textContent = "The mesh is drawn coarser than it is.";
}

function showModes(picture, captions) {
    const model = readModel(picture), element = id => document.getElementById(id);
    const view = {yaw: 0.6, pitch: 0.55, zoom: 1};
    const large = new Painter(element("view"), 800, 560, model, view);
    let chosen = 0, began = null;

    const drawLarge = () => {
        const swing = began === null ? 1 : Math.cos(2 * Math.PI * (performance.now() - began) / PERIOD);
        large.draw(model.modes[chosen], view, swing * element("size").value);
        large.drawAxes(view);
    };
    const buttons = model.modes.map((_, k) => {
        const button = element("gallery").appendChild(document.createElement("button"));
        button.append(document.createElement("canvas"), captions[k]);
        button.addEventListener("click", () => choose(k));
        return button;
    });
    const small = buttons.map(button => new Painter(button.firstChild, 260, 190, model, view));
    const drawGallery = () => small.forEach(
        (painter, k) => painter.draw(model.modes[k], {...view, zoom: 1}, element("size").value));

    function choose(k) {
        chosen = k;
        element("caption").textContent = `Mode ${captions[k]}`;
        buttons.forEach((button, j) => button.setAttribute("aria-pressed", j === k));
        drawLarge();
    }
    function animate(run) {
        if (run !== began)
            return;
        drawLarge();
        if (began !== null)
            requestAnimationFrame(() => animate(run));
    }
    element("play").addEventListener("click", () => {
        began = began === null ? performance.now() : null;
        element("play").textContent = began === null ? "Animate" : "Stop";
        animate(began);
    });
    element("size").addEventListener("input", drawLarge);
    element("size").addEventListener("change", drawGallery);
    listen(element("view"), (yaw, pitch, zoom) => {
        Object.assign(view, {yaw: view.yaw + yaw, pitch: view.pitch + pitch,
                             zoom: Math.max(0.25, Math.min(16, view.zoom * zoom))});
        drawLarge();
    }, drawGallery);
    describeColours(model, picture);
    choose(0);
    drawGallery();
}
