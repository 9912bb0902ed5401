// What test_text_membership.py calls through the bridge.
import { ezMiaCheck, referenceCheck } from '../../server/checks/text/against-base';
import { exposuresOf } from '../../server/checks/text/exposure';
import { minKCheck, minKPlusPlusCheck, textLossCheck, zlibCheck } from '../../server/checks/text/likelihood';
import { forEachText } from '../../server/data/texts';
import { fitSkewNormal, skewNormalLogCdf } from '../../server/stats/skew-normal';

export const textCalls = {
  async textScores({ texts, scores, base }) {
    const subject = {
      scores,
      members: 1,
      tokens: texts.map((_, at) => [at]),
      model: { tokenizer: { decode: ([at]) => texts[at] } },
      base: { scores: async () => base },
      evidence: new Map(),
    };
    const byId = {};
    for (const check of [textLossCheck, zlibCheck, minKCheck, minKPlusPlusCheck, referenceCheck, ezMiaCheck])
      byId[check.id] = (await check.run({ subject, settings: {} } as never)).attacks[0].scores;
    return byId;
  },
  exposures: ({ planted, decoys }) => exposuresOf(planted, Float64Array.from(decoys)),
  skewNormalFit: ({ values }) => fitSkewNormal(Float64Array.from(values)),
  skewNormalLogCdf: ({ values, distribution }) => values.map((value) => skewNormalLogCdf(value, distribution)),
  async readTexts({ file }) {
    const texts = [];
    await forEachText(file, {}, ({ text, line }) => texts.push([line, text]));
    return texts;
  },
};
