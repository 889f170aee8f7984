export { BarChart } from './bar-chart.js';
export { seriesColour, Swatch } from './frame.js';
export { formatNumber } from './scale.js';
export { type Series, XYChart } from './xy-chart.js';
