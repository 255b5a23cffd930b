/**
 * Runs in the page. Returns the text of whatever is wider than its box or the window, is higher than a box that does
 * not scroll, or is a list that scrolls and shows part of a line.
 */
export function cutTexts() {
  const { document, getComputedStyle, innerWidth } = globalThis as any;
  const canvas = document.createElement('canvas').getContext('2d');

  function isCut(element) {
    const { font, lineHeight, overflowY, paddingLeft, paddingRight } = getComputedStyle(element);
    const { clientWidth, clientHeight, scrollWidth, scrollHeight, scrollTop } = element;
    // A field does not say how wide its text is.
    const label = element.selectedOptions?.[0].text ?? element.placeholder;
    canvas.font = font;
    const labelWidth = label
      ? canvas.measureText(label).width + parseFloat(paddingLeft) + parseFloat(paddingRight)
      : 0;
    const line = parseFloat(lineHeight);
    const isMidLine = (offset) => Math.abs(offset - Math.round(offset / line) * line) > 2;
    const isHigher = scrollHeight > clientHeight + 1;
    return (
      element.getBoundingClientRect().right > innerWidth ||
      (clientWidth > 0 && Math.max(scrollWidth, labelWidth) > clientWidth + 1) ||
      (isHigher && overflowY === 'hidden') ||
      (isHigher && overflowY === 'auto' && [scrollTop, scrollTop + clientHeight].some(isMidLine))
    );
  }

  return [...document.querySelectorAll('body *:not(option)')]
    .filter(isCut)
    .map((element) => (element.placeholder ?? element.textContent).trim().slice(0, 60));
}
