// Runs before the first paint, so that a remembered theme never flashes. The content security policy allows no inline script.
{
  let chosen = null;
  try {
    chosen = localStorage.getItem('tilehouse.theme');
  } catch {
    // Storage is blocked, so the system decides.
  }
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  document.documentElement.dataset.theme = chosen === 'dark' || chosen === 'light' ? chosen : system;
}
