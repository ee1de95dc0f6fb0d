<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="{{ legend.lowest }}" classificationMax="{{ legend.highest }}">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" minimumValue="{{ legend.lowest }}" maximumValue="{{ legend.highest }}">
          {% for value, colour in stops %}
          <item value="{{ value }}" color="{{ colour }}" alpha="255" label="{{ legend.label(value) }}"/>
          {% endfor %}
          <rampLegendSettings useContinuousLegend="1" orientation="2" direction="0" minimumLabel="{{ legend.label(legend.lowest) }}" maximumLabel="{{ legend.label(legend.highest) }}"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
  <blendMode>0</blendMode>
</qgis>
