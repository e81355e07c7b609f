// A lesson's tasks, one at a time: a question, a button that sets the scene, and then the answer.

import { button, el, emphasised, inVoila } from "./dom.js";

export class Tasks {
  constructor(page) {
    this.page = page;
    this.node = el("section", { class: "srp-task", "aria-label": "Task" });
    const [, step, number] = (inVoila() && location.hash.match(/^#(task|answer)-(\d+)$/)) || []; // after a reload
    page.spec.tasks[number - 1] ? this.show(number - 1, step === "answer") : this.show(0);
  }

  keepInAddress(step, number) {
    if (inVoila()) history.replaceState(null, "", `#${step}-${number + 1}`);
  }

  setScene(task, settings) {
    this.page.enter(settings, this.page.panels.find(({ spec }) => spec.title === task.panel) ?? this.page.panels[0]);
  }

  show(number, answered = false) {
    const { tasks } = this.page.spec;
    const task = (this.task = tasks[number]);
    const go = (to) => () => {
      this.show(to);
      this.keepInAddress("task", to);
      this.setScene(tasks[to], tasks[to].before);
      this.node.querySelector(".srp-primary").focus({ preventScroll: true });
    };
    const answer = el("p", { class: "srp-answer", role: "status" }, "Make your prediction first.");
    const next = number + 1 < tasks.length && button("Next task", go(number + 1));
    const showAnswer = () => {
      answer.replaceChildren(...emphasised(task.answer));
      answer.dataset.shown = "";
    };
    const reveal = () => {
      this.keepInAddress("answer", number);
      this.setScene(task, task.after);
      showAnswer();
    };
    if (answered) showAnswer();
    this.node.replaceChildren(
      el("div", {}, el("p", {}, el("b", {}, `Task ${number + 1} of ${tasks.length}. `), emphasised(task.question)), answer),
      el("nav", {}, button("Set the scene", reveal, { class: "srp-primary" }), number > 0 && button("Back", go(number - 1)), next),
    );
  }
}
