// The lab works without this script. It adds the keys, and scrolls the current lines into view.
const CONTROLS = {
  arrowleft: 'a#previous[href]',
  arrowright: 'a#next[href]',
  home: 'a#first[href]',
  end: 'a#last[href]',
  a: '#move-a',
  b: '#move-b',
};

document.addEventListener('keydown', (event) => {
  const isTaken = event.altKey || event.ctrlKey || event.metaKey || event.target.closest('input, select');
  const control = isTaken ? null : document.querySelector(CONTROLS[event.key.toLowerCase()] ?? null);
  if (!control) return;
  event.preventDefault();
  control.click();
});

for (const current of document.querySelectorAll('.pane [aria-current]')) {
  const list = current.parentElement;
  const line = parseFloat(getComputedStyle(list).lineHeight);
  const centred = current.offsetTop - (list.clientHeight - current.offsetHeight) / 2;
  list.scrollTop = Math.round(centred / line) * line;
}

// A long race grows past the screen. At its end, the verdict matters more than the last step.
if (!document.querySelector('.verdict'))
  document.querySelector('.lane [aria-current]')?.scrollIntoView({ block: 'nearest' });

// A sweep on a server takes a while.
const find = document.querySelector('#find');
const label = find?.textContent;
find?.addEventListener('click', () => (find.textContent = 'Trying every order…'));
window.addEventListener('pageshow', () => find && (find.textContent = label));

// Statements are numbered for one lesson and mode, and so the choice does not carry over to another.
for (const select of document.querySelectorAll('.settings [data-resets]')) {
  select.addEventListener('change', () => (select.form.elements[select.dataset.resets].value = ''));
}
