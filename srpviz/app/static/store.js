// The browser's copy of the settings. Controls and markers follow the hand at once; the kernel,
// whose traits are the settings, hears of changes a moment later and may change others with them.

const GATHER_MS = 60;

export class Store {
  // `tell(changes)` resolves with all settings once the kernel has taken the changes.
  constructor(spec, tell) {
    Object.assign(this, { spec, tell, values: { ...spec.start }, watchers: [], unsent: null, sending: null });
  }

  watch(watcher) {
    this.watchers.push(watcher);
  }

  get(name) {
    return this.values[name];
  }

  set(changes) {
    const { recording, ...settings } = changes; // a recording is no trait
    if ("rsnr_db" in settings) delete this.unsent?.sur_db; // or it would overrule the RSNR
    this.unsent = { ...this.unsent, ...settings };
    this.sending ??= this.send();
    this.show(changes);
  }

  async send() {
    while (this.unsent) {
      await new Promise((resolve) => setTimeout(resolve, GATHER_MS));
      const changes = this.unsent;
      this.unsent = null;
      this.adopt(await this.tell(changes));
    }
    this.sending = null;
    this.show({});
  }

  // Takes the kernel's settings, but for those that the hand has changed since. Returns whether any differed.
  adopt(settings) {
    const differs = ([name, value]) =>
      !(name in (this.unsent ?? {})) && JSON.stringify(value) !== JSON.stringify(this.values[name]);
    const changes = Object.entries(settings).filter(differs);
    if (changes.length) this.show(Object.fromEntries(changes));
    return changes.length > 0;
  }

  show(changes) {
    Object.assign(this.values, changes);
    for (const watcher of this.watchers) watcher();
  }

  // The value nearest to `value` that the setting's control can take.
  snap(name, value) {
    const { low, high, step } = this.spec.controls[name];
    return Math.min(high, Math.max(low, Number((Math.round(value / step) * step).toFixed(6)) + 0));
  }

  // The value `steps` steps of its slider away.
  neighbour(name, steps) {
    const { step, stops } = this.spec.controls[name];
    if (!stops) return this.snap(name, this.get(name) + steps * step);
    return stops[Math.min(stops.length - 1, Math.max(0, this.stop(name) + steps))];
  }

  stop(name) {
    const value = this.get(name) ?? Infinity;
    return this.spec.controls[name].stops.findIndex((stop) => (stop ?? Infinity) >= value);
  }
}
