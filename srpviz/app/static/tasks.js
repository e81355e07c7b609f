// A lesson's tasks, one at a time: a question, a button that sets the scene, and then the answer.

import { button, el, emphasised, inVoila } from "./dom.js";

export class Tasks {
  constructor(page) {
    this.page = page;
    this.node = el("section", { class: "srp-task", "aria-label": "Task" });
    const number = inVoila() && Number(location.hash.match(/^#task-(\d+)$/)?.[1]); // after a reload
    this.show(page.spec.tasks[number - 1] ? number - 1 : 0);
  }

  setScene(task, settings) {
    this.page.enter(settings, this.page.panels.find(({ spec }) => spec.title === task.panel) ?? this.page.panels[0]);
  }

  show(number) {
    const { tasks } = this.page.spec;
    const task = (this.task = tasks[number]);
    const go = (to) => () => {
      this.show(to);
      if (inVoila()) history.replaceState(null, "", `#task-${to + 1}`);
      this.setScene(tasks[to], tasks[to].before);
      this.node.querySelector(".srp-primary").focus({ preventScroll: true });
    };
    const answer = el("p", { class: "srp-answer", role: "status" }, "Make your prediction first.");
    const next = number + 1 < tasks.length && button("Next task", go(number + 1));
    const reveal = () => {
      this.setScene(task, task.after);
      answer.replaceChildren(...emphasised(task.answer));
      answer.dataset.shown = "";
    };
    this.node.replaceChildren(
      el("div", {}, el("p", {}, el("b", {}, `Task ${number + 1} of ${tasks.length}. `), emphasised(task.question)), answer),
      el("nav", {}, button("Set the scene", reveal, { class: "srp-primary" }), number > 0 && button("Back", go(number - 1)), next),
    );
  }
}
