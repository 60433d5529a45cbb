// The elements that match, inside shadow roots too.
function everywhere(selector, parent = document) {
  return [...parent.querySelectorAll("*")].flatMap((element) =>
    [...(element.matches(selector) ? [element] : []), ...(element.shadowRoot ? everywhere(selector, element.shadowRoot) : [])]);
}
