// A lesson's tasks, one at a time: a question, a button that sets the scene, and then the answer.

import { button, element, inVoila } from "./dom.js";
import { withEmphasis } from "./text.js";

// The end of the address keeps the place over a reload, as "#task-2" or "#answer-2".
const PLACE_IN_ADDRESS = /^#(?<stage>task|answer)-(?<number>\d+)$/;

/** The box above a lesson's figures. */
export class Tasks {
  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    this.tasks = page.spec.tasks;
    this.index = 0;
    this.node = element("section", { class: "srp-task", "aria-label": "Task" });

    const place = readPlace();
    if (place && this.tasks[place.index]) {
      this.showQuestion(place.index);
      if (place.stage === "answer") {
        this.showAnswer();
      }
    } else {
      this.showQuestion(0);
    }
  }

  /** @returns {Task} */
  get current() {
    return this.tasks[this.index];
  }

  showQuestion(index) {
    this.index = index;
    const heading = element("b", {}, `Task ${index + 1} of ${this.tasks.length}. `);
    const question = element("p", {}, heading, withEmphasis(this.current.question));
    this.answer = element("p", { class: "srp-answer", role: "status" });
    this.answer.append("Make your prediction first.");

    this.revealButton = button("Set the scene", () => this.reveal(), { class: "srp-primary" });
    const buttons = element("nav", {}, this.revealButton);
    if (index > 0) {
      buttons.append(button("Back", () => this.goTo(index - 1)));
    }
    if (index + 1 < this.tasks.length) {
      buttons.append(button("Next task", () => this.goTo(index + 1)));
    }
    this.node.replaceChildren(element("div", {}, question, this.answer), buttons);
  }

  showAnswer() {
    this.answer.replaceChildren(...withEmphasis(this.current.answer));
    this.answer.dataset.shown = "";
  }

  goTo(index) {
    this.showQuestion(index);
    writePlace("task", index);
    this.setScene(this.current.before);
    this.revealButton.focus({ preventScroll: true });
  }

  reveal() {
    writePlace("answer", this.index);
    this.setScene(this.current.after);
    this.showAnswer();
  }

  setScene(settings) {
    const panel = this.page.panelTitled(this.current.panel) ?? this.page.panels[0];
    this.page.enter(settings, panel);
  }
}

function readPlace() {
  const match = location.hash.match(PLACE_IN_ADDRESS);
  if (!inVoila() || !match) {
    return null;
  }
  return { stage: match.groups.stage, index: Number(match.groups.number) - 1 };
}

function writePlace(stage, index) {
  if (inVoila()) {
    history.replaceState(null, "", `#${stage}-${index + 1}`);
  }
}
