// Plays the room's scenario as one microphone hears it.

export class Player {
  constructor(page) {
    this.page = page;
  }

  async toggle(aux, pressed) {
    const again = pressed.getAttribute("aria-pressed") === "true";
    this.silence();
    if (again) return;
    const audio = (this.audio = new Audio());
    this.playing = pressed;
    pressed.setAttribute("aria-pressed", true);
    try {
      const { recording, ...settings } = this.page.store.values;
      const { data } = await this.page.connection.ask("listen", { aux, settings });
      if (audio !== this.audio) return;
      audio.src = URL.createObjectURL(new Blob([data], { type: "audio/wav" }));
      audio.onended = () => this.silence();
      await audio.play();
    } catch (error) {
      if (audio !== this.audio) return;
      this.silence();
      this.page.complain(error);
    }
  }

  silence() {
    this.audio?.pause();
    if (this.audio?.src) URL.revokeObjectURL(this.audio.src);
    this.playing?.setAttribute("aria-pressed", false);
    this.audio = null;
  }
}
