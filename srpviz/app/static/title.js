// Breaks the title of a user's figure into lines that fit its width. Plotly would cut it off.
// The constants repeat Plotly's defaults, since the text is measured before Plotly draws it.

const PLOTLY_FONT = { family: '"Open Sans", verdana, arial, sans-serif', size: 12 };
const PLOTLY_MARGIN_PX = { l: 80, r: 80, t: 100 };
const TITLE_SCALE = 1.4; // Plotly's size of a title, over that of the figure's font
const SUBTITLE_SCALE = 0.7; // Plotly's size of a subtitle, over that of the title
const LINE_SPACING = 1.3; // Plotly's, in font sizes
const CAPITAL_HEIGHT = 0.7; // in font sizes: how far Plotly lowers a title that hangs from its top
const EDGE_PX = 6; // stays free beside the text, since its measured width is not exact
const TOKENS = /<\/?[a-z][^<>]*>|&#?\w+;|./gisu; // a tag, an entity such as &amp;, or a character

const ruler = document.createElement("canvas").getContext("2d");

/**
 * A layout whose title and subtitle fit. Its top margin and height grow by the added lines.
 * @param {any} layout Plotly's layout, which is left as it is
 * @param {number} width of the figure in pixels, or 0 while it is not on the page
 */
export function wrapTitle(layout, width) {
  if (!layout.title?.text || !width) {
    return layout;
  }
  const template = layout.template?.layout ?? {};
  const title = { ...template.title, ...layout.title };
  title.font = titleFont(layout, template);
  const margin = { ...PLOTLY_MARGIN_PX, ...template.margin, ...layout.margin };

  const addedHeight = breakTitle(title, roomFor(title, width, margin));
  if (addedHeight === 0) {
    return layout;
  }

  holdFirstLine(title, layout.title.text, margin.t);
  margin.t += addedHeight;
  return { ...layout, title, margin, height: (layout.height ?? 0) + addedHeight };
}

/**
 * Lowers the axes of a drawn figure if its legend, in several rows, has run into the title.
 * @param {any} Plotly
 * @param {HTMLElement} graph
 */
export async function lowerLegend(Plotly, graph) {
  const title = graph.querySelector(".g-gtitle")?.getBoundingClientRect();
  const legend = graph.querySelector(".legend")?.getBoundingClientRect();
  const topMargin = graph.layout.margin?.t;
  if (!title?.height || !legend || !topMargin) {
    return;
  }
  const overlap = Math.ceil(title.bottom - legend.top);
  const isBeside = legend.left >= title.right || legend.right <= title.left;
  if (overlap > 0 && legend.bottom > title.top && !isBeside) {
    await Plotly.relayout(graph, { "margin.t": topMargin + overlap });
  }
}

/** The font that Plotly will choose. Later entries overrule earlier ones. */
function titleFont(layout, template) {
  const base = { ...PLOTLY_FONT, ...template.font, ...layout.font };
  const size = Math.round(TITLE_SCALE * base.size);
  return { ...base, size, ...template.title?.font, ...layout.title.font };
}

/** The width in pixels that a line can take, from where the title is anchored. */
function roomFor(title, width, margin) {
  const x = title.x ?? 0.5;
  let toLeft = x * width;
  if (title.xref === "paper") {
    toLeft = margin.l + x * (width - margin.l - margin.r);
  }
  const toRight = width - toLeft;

  const rooms = { left: toRight, center: 2 * Math.min(toLeft, toRight), right: toLeft };
  const room = rooms[title.xanchor] ?? rooms[automaticAnchor(x)];
  const padding = (title.pad?.l ?? 0) + (title.pad?.r ?? 0);
  return room - padding - EDGE_PX;
}

/** Plotly anchors a title by the third of the figure that it is in. */
function automaticAnchor(x) {
  if (x <= 1 / 3) {
    return "left";
  }
  return x >= 2 / 3 ? "right" : "center";
}

/** Breaks the lines of `title` and its subtitle in place. Returns the added height in pixels. */
function breakTitle(title, room) {
  const main = breakLines(title.text, title.font, room);
  title.text = main.text;
  let addedHeight = main.addedHeight;

  if (title.subtitle?.text) {
    const size = SUBTITLE_SCALE * title.font.size;
    const font = { ...title.font, size, ...title.subtitle.font };
    const subtitle = breakLines(title.subtitle.text, font, room);
    title.subtitle = { ...title.subtitle, text: subtitle.text };
    addedHeight += subtitle.addedHeight;
  }
  return Math.ceil(addedHeight);
}

/** Puts <br> wherever a line would grow wider than `room`. */
function breakLines(text, font, room) {
  const tokens = text.match(TOKENS);
  const widths = measure(tokens, font);
  let addedLines = 0;
  let start = 0; // of the current line

  for (let end = 0; end < tokens.length; end++) {
    const lineWidth = widths.slice(start, end + 1).reduce((sum, width) => sum + width, 0);
    if (/^<br/i.test(tokens[end])) {
      start = end + 1;
    } else if (lineWidth > room && end > start) {
      start = insertBreak(tokens, start, end);
      addedLines += 1;
    }
  }
  return { text: tokens.join(""), addedHeight: addedLines * LINE_SPACING * font.size };
}

/**
 * Breaks a line between the parts of a caption, or else between words, or else in a word.
 * Returns the index of the token that starts the next line.
 */
function insertBreak(tokens, start, end) {
  const dot = tokens.lastIndexOf("·", end);
  if (dot > start && tokens[dot - 1] === " " && tokens[dot + 1] === " ") {
    tokens.splice(dot - 1, 3, "", "", "<br>");
    return dot + 2;
  }
  const space = tokens.lastIndexOf(" ", end);
  if (space > start) {
    tokens[space] = "<br>";
    return space + 1;
  }
  tokens[end] = `<br>${tokens[end]}`;
  return end;
}

/** The width of each token in pixels. A tag has none, but may change the font until it closes. */
function measure(tokens, font) {
  const fonts = [font]; // then one for each open tag
  const widths = [];
  for (const token of tokens) {
    const current = fonts.at(-1);
    const isTag = /^<.+>$/s.test(token);
    if (!isTag) {
      ruler.font = `${current.weight ?? "normal"} ${current.size}px ${current.family}`;
      const character = token.replace(/^&.+;$/, "M"); // an entity counts as a wide letter
      widths.push(ruler.measureText(character).width);
      continue;
    }

    widths.push(0);
    if (/^<(?!\/|br)/i.test(token)) {
      fonts.push(fontInside(token, current));
    } else if (token.startsWith("</") && fonts.length > 1) {
      fonts.pop();
    }
  }
  return widths;
}

function fontInside(tag, outerFont) {
  const size = tag.match(/font-size:\s*([\d.]+)px/)?.[1] ?? outerFont.size;
  const weight = /^<(b|strong)>|bold/i.test(tag) ? "bold" : outerFont.weight;
  return { ...outerFont, size, weight };
}

/** Keeps the first line where it was, so that the added lines fill the added margin. */
function holdFirstLine(title, unbrokenText, topMargin) {
  const pad = { t: 0, ...title.pad };
  if ((title.y ?? "auto") === "auto") {
    title.y = 1;
    title.yanchor = "top";
    pad.t = topMargin / 2;
  } else if (title.yanchor === "top" && !/<br/i.test(unbrokenText)) {
    pad.t += CAPITAL_HEIGHT * title.font.size; // Plotly lowers only a title of one line
  }
  title.pad = pad;
}
