// A report may be opened long after its run. It then says so, and takes back a "ready" whose data are stale.

const DAY_MS = 86400e3;

function showAge(now = Date.now()) {
  const notice = document.querySelector("#age");
  const days = Math.floor((now - Date.parse(notice.dataset.started)) / DAY_MS);
  if (days >= 1) {
    notice.textContent = `These results are ${days} day${days === 1 ? "" : "s"} old. A newer run may have another answer.`;
    notice.hidden = false;
  }
  const parts = [document, ...[...document.querySelectorAll("template")].map((template) => template.content)];
  for (const element of parts.flatMap((part) => [...part.querySelectorAll("[data-stale-after]")])) {
    if (now <= Date.parse(element.dataset.staleAfter)) continue;
    element.textContent = element.dataset.ifStale;
    element.closest(".ready")?.classList.replace("ready", "keep_testing");
  }
}

showAge();
setInterval(showAge, 60e3); // for a page that is left open on a screen
