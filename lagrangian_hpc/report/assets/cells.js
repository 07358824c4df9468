// A column of cells: its distinct `texts` in rising order, and each row's place among them.
class Column {
  static NO_MATCH = 9;

  constructor(data) {
    Object.assign(this, data);
  }

  text(row) {
    return this.texts[this.places[row]];
  }

  // How well each text fits what was typed, from 0 for the very same up to NO_MATCH.
  fits(typed) {
    const part = folded(typed);
    const escaped = part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    const asWord = new RegExp(`(?<![\\p{L}\\p{N}])${escaped}(?![\\p{L}\\p{N}])`, "u");
    this.folded ??= this.texts.map(folded);
    return this.folded.map((text, place) => {
      if (!text.includes(part)) return Column.NO_MATCH;
      if (text === part) return this.texts[place] === typed ? 0 : 1;
      if (asWord.test(text)) return 2;
      return text.startsWith(part) ? 3 : 4;
    });
  }
}

// Without case or accents.
function folded(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

// Users' names only ever go into the page through this, or as text on the canvas.
function element(tag, textContent = "", properties = {}) {
  return Object.assign(document.createElement(tag), { textContent }, properties);
}

function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}
