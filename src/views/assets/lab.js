// The lab works without this script. It adds the arrow keys, and scrolls the current lines into view.
const LINKS = { ArrowLeft: 'previous', ArrowRight: 'next', Home: 'first', End: 'last' };

document.addEventListener('keydown', (event) => {
  const isTaken = event.altKey || event.ctrlKey || event.metaKey || event.target.closest('input, select');
  const link = isTaken ? null : document.querySelector(`a#${LINKS[event.key]}[href]`);
  if (!link) return;
  event.preventDefault();
  link.click();
});

for (const current of document.querySelectorAll('.pane [aria-current]')) {
  const list = current.parentElement;
  list.scrollTop = current.offsetTop - (list.clientHeight - current.offsetHeight) / 2;
}

// Statements are numbered for one lesson and mode, and so the choice does not carry over to another.
for (const select of document.querySelectorAll('.settings [data-resets]')) {
  select.addEventListener('change', () => (select.form.elements[select.dataset.resets].value = ''));
}
