// The Retouch tab: a stroke is filled when it is released, unless strokes are being collected.
inpaint.Retouch = class extends inpaint.Filler {
  get canFill() {
    return this.marked;
  }

  drawn(stroke, tool) {
    super.drawn(stroke, tool);
    // Strokes over a loaded or grown mask are corrections of it, and wait for the button too.
    const waits = this.parts.collect.checked || this.marks.layer || stroke.erase || tool === "avoid";
    if (!waits) this.fill(false);
  }
};
